// Shows the view that the address names, and keeps it current.

import { current, isPast } from "./address.js";
import { get, Refusal } from "./api.js";
import { showClusterTrouble } from "./cluster.js";
import { html, part, redraw } from "./dom.js";
import { clock, setTimeOnView } from "./format.js";
import { showPlace, showSummary, wireHeader } from "./header.js";
import { pinTime, showTime, wireTimeControl, withLocalTimes } from "./timecontrol.js";
import browse from "./views/browse.js";
import events from "./views/events.js";
import findings from "./views/findings.js";
import group from "./views/group.js";
import groups from "./views/groups.js";
import overview from "./views/overview.js";
import search from "./views/search.js";
import streams from "./views/streams.js";
import target from "./views/target.js";
import targets from "./views/targets.js";
import timeline from "./views/timeline.js";
import topology from "./views/topology.js";
import { notice, someUnavailable, someUnread } from "./widgets.js";

/** @import {Summary, View} from "./types.js" */

const VIEWS = /** @type {Map<string, View<unknown>>} */ (
  new Map(Object.entries({ browse, events, findings, group, groups, overview, search, streams, target, targets, timeline, topology })));
const REFRESH_MS = 3000;
const TYPING_MS = 120;
// Data that stays the same is drawn again this often, for the ages in it.
const AGING_MS = 30_000;

const main = part("main");
const problem = part("#problem");

/**
 * @typedef {object} Open
 * @property {View<unknown>} [view]
 * @property {HTMLElement} heading
 * @property {HTMLElement} content
 * @property {() => void} [stopFollowing]
 * @property {boolean} [asked] whether the reader waits for an answer
 * @property {boolean} [due] whether a refresh is about to start
 * @property {string} [at] the time that the content is of
 * @property {string} [shown] what the content was drawn from
 * @property {string} [settled] an address in the past whose view cannot change
 */

/** @type {Open} */
let open = { heading: main, content: main };
let paused = false;
let timer = 0;
let latestRequest = 0;

/** @param {View<unknown>} view */
function enter(view) {
  const first = !open.view;
  open.stopFollowing?.();
  open = { view, heading: html("h1"), content: html("div", { id: "content" }) };
  main.replaceChildren(html("div", { class: "bar heading" }, open.heading, view.controls?.()), open.content);
  open.stopFollowing = view.follow?.(() => open.due || refreshIn(TYPING_MS));
  if (!first) main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function navigate() {
  const { view: asked, settings } = current();
  const name = VIEWS.has(asked) ? asked : "overview";
  const view = /** @type {View<unknown>} */ (VIEWS.get(name));
  if (view !== open.view) enter(view);
  open.heading.textContent = view.title(settings);
  document.title = `${isPast() ? "Past · " : ""}${view.title(settings)} · pimgate`;
  showPlace(view.tab ?? name);
  for (const input of main.querySelectorAll("input")) {
    if (input !== document.activeElement) input.value = settings[input.name] ?? "";
  }
  // A large fleet's past takes a while to read, and one time's data must not pass for another's.
  open.content.classList.toggle("outdated", open.at !== settings.at && Boolean(open.shown));
  Object.assign(open, { asked: true, settled: undefined });
  refreshIn(document.activeElement?.matches("main input") ? TYPING_MS : 0);
}

/** @param {number} delay */
function refreshIn(delay) {
  clearTimeout(timer);
  open.due = delay < REFRESH_MS;
  timer = setTimeout(refresh, delay);
}

/**
 * @template T
 * @param {() => T | Promise<T>} load
 * @returns {Promise<{data?: T, refusal?: string, failure?: string}>}
 */
async function attempt(load) {
  try {
    return { data: await load() };
  } catch (error) {
    return error instanceof Refusal ? { refusal: error.message } : { failure: error instanceof Error ? error.message : String(error) };
  }
}

function isResting() {
  const selection = getSelection();
  // A redraw would drop a selection that the reader is about to copy.
  return paused || document.hidden || open.settled === location.hash || (selection && !selection.isCollapsed && main.contains(selection.anchorNode));
}

/**
 * lacks says which routers a view is blind to. Its data has its own count, as it may be older than the summary.
 * @param {View<unknown>} view
 * @param {unknown} data
 * @param {Summary} [summary]
 */
function lacks(view, data, summary) {
  const { unavailable = 0 } = /** @type {{unavailable?: number}} */ (data ?? {});
  return [someUnavailable(unavailable), view.sumsUpRouters && someUnread((summary?.unwell ?? 0) - (summary?.unavailable ?? 0))];
}

async function refresh() {
  open.due = false;
  if (!open.asked && isResting()) return refreshIn(REFRESH_MS);
  const request = ++latestRequest;
  const { view } = open;
  const address = location.hash;
  const { settings } = current();
  if (!view || (await pinTime())) return;
  const [loaded, { data: summary, failure }] = await Promise.all([
    attempt(() => view.load(settings)),
    attempt(() => /** @type {Promise<Summary>} */ (get("ui/summary", { at: settings.at }))),
  ]);
  if (request !== latestRequest || address !== location.hash) return;
  if (!open.due) refreshIn(REFRESH_MS);

  const silence = loaded.failure ?? failure;
  problem.hidden = !silence;
  open.content.classList.toggle("outdated", Boolean(silence));
  if (silence) {
    problem.textContent = `The gateway does not answer (${silence}). What is shown may be out of date.`;
    return;
  }
  const mayChange = loaded.refusal || view.movesInThePast || summary?.unavailable;
  Object.assign(open, { asked: false, at: settings.at, settled: isPast() && !mayChange ? address : undefined });
  part("#updated").textContent = `Updated ${clock(Date.now())}`;
  setTimeOnView(summary?.time);
  showSummary(summary);
  showTime(summary);
  showClusterTrouble(summary?.cluster);
  const shown = address + Math.floor(Date.now() / AGING_MS) + JSON.stringify([loaded, summary?.unwell, summary?.unavailable]);
  if (shown === open.shown) return;
  open.shown = shown;
  redraw(open.content, loaded.refusal
    ? notice("warn", withLocalTimes(loaded.refusal))
    : [lacks(view, loaded.data, summary), view.draw(loaded.data, settings)]);
}

wireHeader((isPaused) => {
  paused = isPaused;
  refreshIn(0);
});
wireTimeControl();
addEventListener("hashchange", navigate);
document.addEventListener("visibilitychange", () => refreshIn(0));
navigate();
