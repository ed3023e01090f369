// The address bar holds the view and all its settings, so that any screen can be bookmarked or sent.

/** @import {Query, Settings} from "./types.js" */

/** @returns {{view: string, settings: Settings}} */
export function current() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s) ?? [];
  return { view: view || "overview", settings: Object.fromEntries(new URLSearchParams(query)) };
}

export const isPast = () => Boolean(current().settings.at);

/** @param {Query} settings */
export const queryOf = (settings) =>
  String(new URLSearchParams(Object.entries(settings).filter(([, value]) => value).map(([name, value]) => [name, String(value)]))).replaceAll("%3A", ":");

/**
 * to is the address of a view. It stays at the time on view unless the settings have another.
 * @param {string} view
 * @param {Query} [settings]
 */
export function to(view, settings = {}) {
  const query = queryOf({ ...settings, at: settings.at ?? current().settings.at });
  return `#/${view}${query && "?"}${query}`;
}

/**
 * changed is the present view with some settings altered. It returns to the first page unless told otherwise.
 * @param {Query} settings
 */
export const changed = (settings) => to(current().view, { ...current().settings, offset: 0, ...settings });
