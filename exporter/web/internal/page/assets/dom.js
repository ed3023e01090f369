// Every element is made here. Children that are strings become text nodes, and
// nothing is ever parsed as HTML.

/** @import {Child} from "./types.js" */
/** @typedef {Record<string, string | number | boolean | null | undefined | EventListener>} Attributes a function listens for the event of its name */

/** @param {unknown} value */
const isShown = (value) => value !== undefined && value !== null && value !== false;

/**
 * shown flattens children, and drops those that a condition left out.
 * @param {Child} children
 */
export const shown = (children) => /** @type {(Node | string)[]} */ (/** @type {unknown[]} */ ([children]).flat(Infinity).filter(isShown));

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (isShown(value)) element.setAttribute(name, String(value));
  }
  element.append(...shown(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/**
 * @param {string} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/**
 * styled sets custom properties, as the page's security policy forbids the style attribute.
 * @param {HTMLElement} element
 * @param {Record<string, string | number>} properties
 */
export function styled(element, properties) {
  for (const [name, value] of Object.entries(properties)) element.style.setProperty(`--${name}`, String(value));
  return element;
}

/**
 * part finds an element of page.html.
 * @param {string} selector
 */
export const part = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @param {string} selector */
export const field = (selector) => /** @type {HTMLInputElement} */ (part(selector));

const FOCUSABLE = "a, button, [tabindex]";

/** @param {Element} element */
const identity = (element) => element.getAttribute("data-key") ?? element.getAttribute("href");

/**
 * redraw replaces what a container holds, but keeps the reader's focus and scrolling.
 * @param {HTMLElement} container
 * @param {Child} children
 */
export function redraw(container, children) {
  const active = document.activeElement;
  const focused = active && container.contains(active) && identity(active);
  const namesakes = () => /** @type {HTMLElement[]} */ ([...container.querySelectorAll(FOCUSABLE)]).filter((element) => identity(element) === focused);
  const position = focused ? namesakes().findIndex((element) => element === active) : -1;
  const scrolled = [...container.querySelectorAll(".card")].map((card) => ({ left: card.scrollLeft, top: card.scrollTop }));
  container.replaceChildren(...shown(children));
  container.querySelectorAll(".card").forEach((card, i) => scrolled[i] && card.scrollTo(scrolled[i]));
  if (focused) (namesakes()[position] ?? part("main")).focus({ preventScroll: true });
}
