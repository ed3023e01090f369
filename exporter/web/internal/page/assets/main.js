// Shows the view that the address names, and keeps it current.
//
// A view has a title, load(settings) and draw(data, settings). Its controls() are
// made once, so that typing is not disturbed, and follow(changed) may push updates.

import { current } from "./address.js";
import { get, Refusal } from "./api.js";
import { html, redraw } from "./dom.js";
import { clock } from "./format.js";
import { showSummary, wireHeader } from "./header.js";
import browse from "./views/browse.js";
import events from "./views/events.js";
import findings from "./views/findings.js";
import group from "./views/group.js";
import groups from "./views/groups.js";
import target from "./views/target.js";
import targets from "./views/targets.js";
import topology from "./views/topology.js";
import { notice } from "./widgets.js";

const VIEWS = new Map(Object.entries({ browse, events, findings, group, groups, target, targets, topology }));
const REFRESH_MS = 3000;
const TYPING_MS = 120;

const main = document.querySelector("main");
const problem = document.querySelector("#problem");
const updated = document.querySelector("#updated");

let open = {};
let paused = false;
let timer;
let latestRequest = 0;

function enter(view) {
  const first = !open.view;
  open.stopFollowing?.();
  open = { view, heading: html("h1"), content: html("div", { id: "content" }) };
  main.replaceChildren(html("div", { class: "bar" }, open.heading, view.controls?.()), open.content);
  open.stopFollowing = view.follow?.(() => open.due || refreshIn(TYPING_MS));
  if (!first) main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function navigate() {
  const { view: name, settings } = current();
  const view = VIEWS.get(name) ?? topology;
  if (view !== open.view) enter(view);
  open.heading.textContent = view.title(settings);
  document.title = `${view.title(settings)} · pimgate`;
  for (const tab of document.querySelectorAll("header nav a")) {
    tab.ariaCurrent = tab.hash === `#/${view.tab ?? name}` ? "page" : null;
  }
  for (const input of main.querySelectorAll(".bar input")) {
    if (input !== document.activeElement) input.value = settings[input.name] ?? "";
  }
  open.asked = true;
  refreshIn(document.activeElement.matches("input") ? TYPING_MS : 0);
}

function refreshIn(delay) {
  clearTimeout(timer);
  open.due = delay < REFRESH_MS;
  timer = setTimeout(refresh, delay);
}

async function load(view, settings) {
  try {
    return { data: await view.load(settings) };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error.message };
    throw error;
  }
}

// A redraw would drop a selection that the reader is about to copy.
const isResting = () => paused || document.hidden || (!getSelection().isCollapsed && main.contains(getSelection().anchorNode));

async function refresh() {
  open.due = false;
  if (!open.asked && isResting()) return refreshIn(REFRESH_MS);
  const request = ++latestRequest;
  const { view } = open;
  const address = location.hash;
  const { settings } = current();
  const [loaded, summary] = await Promise.allSettled([load(view, settings), get("ui/summary")]);
  if (request !== latestRequest || address !== location.hash) return;
  if (!open.due) refreshIn(REFRESH_MS);

  const failure = loaded.reason ?? summary.reason;
  problem.hidden = !failure;
  open.content.classList.toggle("outdated", Boolean(failure));
  if (failure) {
    problem.textContent = `The gateway does not answer (${failure.message}). What is shown may be out of date.`;
    return;
  }
  open.asked = false;
  updated.textContent = `Updated ${clock(Date.now())}`;
  showSummary(summary.value);
  const shown = address + JSON.stringify(loaded.value);
  if (shown === open.shown) return;
  open.shown = shown;
  const { data, refusal } = loaded.value;
  redraw(open.content, refusal ? notice("warn", refusal) : view.draw(data, settings));
}

wireHeader((isPaused) => {
  paused = isPaused;
  refreshIn(0);
});
addEventListener("hashchange", navigate);
document.addEventListener("visibilitychange", () => refreshIn(0));
navigate();
