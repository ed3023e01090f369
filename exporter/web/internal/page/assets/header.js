import { to } from "./address.js";
import { number } from "./format.js";

const byId = (id) => document.getElementById(id);

// A whole address goes straight to its tree, and anything less to the list of groups.
const WHOLE_ADDRESS = /^(\d+\.\d+\.\d+\.\d+|ff[\da-f]{2}:[\da-f:]*[\da-f])$/i;

export function wireHeader(setPaused) {
  const form = byId("find-group");
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const text = form.elements.q.value.trim();
    location.hash = WHOLE_ADDRESS.test(text) ? to("group", { group: text }) : to("groups", { q: text });
    form.reset();
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input")) return;
    event.preventDefault();
    form.elements.q.focus();
  });
  let paused = false;
  byId("pause").addEventListener("click", ({ target }) => {
    paused = !paused;
    target.textContent = paused ? "Resume" : "Pause";
    target.classList.toggle("paused", paused);
    setPaused(paused);
  });
}

function showCount(id, count, meaning) {
  Object.assign(byId(id), { hidden: count === 0, textContent: number(count), title: meaning });
}

export function showSummary({ version, unwell, findings, undecided }) {
  byId("version").textContent = `pimgate ${version}`;
  showCount("unwell", unwell, "down or partly read");
  showCount("found", findings, "found by the fleet check");
  if (undecided && findings === 0) Object.assign(byId("found"), { hidden: false, textContent: "?", title: "the fleet check could not tell" });
}
