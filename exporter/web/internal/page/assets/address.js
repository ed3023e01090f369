// The address bar holds the view and all its settings, so that any screen can be bookmarked or sent.

export function current() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  return { view: view || "topology", settings: Object.fromEntries(new URLSearchParams(query)) };
}

export const queryOf = (settings) => String(new URLSearchParams(Object.entries(settings).filter(([, value]) => value)));

export function to(view, settings = {}) {
  const query = queryOf(settings);
  return `#/${view}${query && "?"}${query}`;
}

// changed is the present view with some settings altered. It returns to the first page unless told otherwise.
export const changed = (settings) => to(current().view, { ...current().settings, offset: 0, ...settings });
