import { current, to } from "./address.js";
import { field, part } from "./dom.js";
import { number } from "./format.js";

/** @import {Summary} from "./types.js" */

/** @param {(paused: boolean) => void} setPaused */
export function wireHeader(setPaused) {
  const box = field("#search input");
  part("#search").addEventListener("submit", (event) => {
    event.preventDefault();
    location.hash = to("search", { q: box.value.trim() });
    box.blur();
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target instanceof HTMLInputElement) return;
    event.preventDefault();
    box.focus();
    box.select();
  });
  const button = part("#pause");
  button.addEventListener("click", () => {
    const paused = button.classList.toggle("paused");
    button.textContent = paused ? "Resume" : "Pause";
    setPaused(paused);
  });
}

/**
 * showPlace marks a tab, and has every tab lead to the time on view.
 * @param {string} tab
 */
export function showPlace(tab) {
  for (const link of document.querySelectorAll("header [data-view]")) {
    const view = link.getAttribute("data-view") ?? "";
    link.setAttribute("href", to(view));
    link.ariaCurrent = view === tab && link.closest("nav") ? "page" : null;
  }
  const { view, settings } = current();
  const box = field("#search input");
  if (box !== document.activeElement) box.value = (view === "search" && settings.q) || "";
}

/**
 * @param {string} selector
 * @param {number} count
 * @param {string} meaning
 */
function showCount(selector, count, meaning) {
  Object.assign(part(selector), { hidden: count === 0, textContent: number(count), title: meaning });
}

/** @param {Summary} [summary] absent for a time that makes no sense */
export function showSummary(summary) {
  showCount("#unwell", summary?.unwell ?? 0, summary?.unavailable ? "down, partly read or unavailable" : "down or partly read");
  showCount("#found", summary?.findings ?? 0, "found by the fleet check");
  if (!summary) return;
  part("#version").textContent = `pimgate ${summary.version}`;
  if (summary.undecided && summary.findings === 0) Object.assign(part("#found"), { hidden: false, textContent: "?", title: "the fleet check could not tell" });
}
