// Every element is made here. Children that are strings become text nodes, and
// nothing is ever parsed as HTML.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (isShown(value)) element.setAttribute(name, value);
  }
  element.append(...shown(children));
  return element;
}

const isShown = (value) => value !== undefined && value !== null && value !== false;

// shown flattens children, and drops those that a condition left out.
export const shown = (children) => [children].flat(Infinity).filter(isShown);

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const FOCUSABLE = "a, button, [tabindex]";
const identity = (element) => element.dataset.key ?? element.getAttribute("href");

// redraw replaces what a container holds, but keeps the reader's focus and scrolling.
export function redraw(container, children) {
  const focused = container.contains(document.activeElement) && identity(document.activeElement);
  const namesakes = () => [...container.querySelectorAll(FOCUSABLE)].filter((element) => identity(element) === focused);
  const position = focused ? namesakes().indexOf(document.activeElement) : -1;
  const scrolled = [...container.querySelectorAll(".card")].map((card) => [card.scrollLeft, card.scrollTop]);
  container.replaceChildren(...shown(children));
  container.querySelectorAll(".card").forEach((card, i) => scrolled[i] && card.scrollTo(...scrolled[i]));
  if (focused) (namesakes()[position] ?? container.closest("main")).focus({ preventScroll: true });
}
