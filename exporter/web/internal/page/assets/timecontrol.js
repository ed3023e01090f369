// The box that takes a time, and the banner that says that the page shows the past.

import { changed, current, to } from "./address.js";
import { get, Refusal } from "./api.js";
import { field, html, part, redraw } from "./dom.js";
import { clock, fullTime, span } from "./format.js";

/** @import {Summary} from "./types.js" */

const ABSOLUTE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;
const LOCAL = /^(?:(\d{4})-(\d\d)-(\d\d)[ T])?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/;

/** @param {Date | number} time */
export const stamp = (time) => new Date(time).toISOString().replace(".000Z", "Z");

/**
 * withZone reads a time without a zone in the reader's own, which the gateway cannot know.
 * A time of day alone is the latest that has passed. Any other text is left to the gateway.
 * @param {string} text
 */
function withZone(text) {
  const [matched, year, month, day, hours, minutes, seconds = 0] = text.trim().match(LOCAL) ?? [];
  if (!matched) return text;
  const time = year ? new Date(Number(year), Number(month) - 1, Number(day)) : new Date();
  if (year && (time.getMonth() !== Number(month) - 1 || time.getDate() !== Number(day))) return text;
  time.setHours(Number(hours), Number(minutes), Number(seconds), 0);
  if (!year && time.getTime() > Date.now()) time.setDate(time.getDate() - 1);
  return stamp(time);
}

/**
 * resolve gives the time that a text stands for, or nothing for the present.
 * @param {string} text
 * @returns {Promise<string>}
 */
const resolve = async (text) => /** @type {{at: string}} */ (await get("ui/time", { at: withZone(text) })).at;

/** pinTime turns an age in the address into a time, so that the view holds still and a copied link shows the same. It reports whether it did. */
export async function pinTime() {
  const address = location.hash;
  const { at, offset } = current().settings;
  if (!at || ABSOLUTE.test(at)) return false;
  const pinned = await resolve(at).catch(() => at); // The view will say what is wrong with it.
  if (pinned === at || address !== location.hash) return false;
  location.replace(changed({ at: pinned, offset }));
  return true;
}

export function wireTimeControl() {
  const box = field("#time input");
  const mistake = part("#time-mistake");
  part("#time").addEventListener("submit", async (event) => {
    event.preventDefault();
    try {
      location.hash = changed({ at: await resolve(box.value) });
      box.value = "";
      box.blur();
      mistake.hidden = true;
    } catch (error) {
      const why = error instanceof Refusal ? error.message : "the gateway does not answer";
      const local = why.startsWith("at: ") ? " Here a local time such as 03:12 will do too." : "";
      Object.assign(mistake, { hidden: false, textContent: `Cannot go to that time: ${why.replace(/^at: /, "")}.${local}` });
    }
  });
  for (const [target, event] of /** @type {const} */ ([[box, "input"], [window, "hashchange"]])) target.addEventListener(event, () => (mistake.hidden = true));
}

/**
 * withLocalTimes rewords the gateway's message about a time that is not recorded: in the reader's zone, and with links to the times that are.
 * @param {string} message
 */
export const withLocalTimes = (message) => (message.startsWith("nothing ")
  ? `N${message.slice(1)}.`.split(/(\d{4}-\d\d-\d\dT[\d:]{8}Z)/).map((text, i) => (i % 2 === 0 ? text : i === 1 ? clock(text) : html("a", { href: changed({ at: text }) }, clock(text))))
  : message);

/** @type {[string, number][]} */
const STEPS = [["−1h", -3600], ["−10m", -600], ["−1m", -60], ["−10s", -10], ["+10s", 10], ["+1m", 60], ["+10m", 600], ["+1h", 3600]];

/**
 * @param {number} time
 * @param {number} now
 */
const steps = (time, now) => html("nav", { "aria-label": "Move in time" }, STEPS.map(([text, seconds]) => {
  const next = time + 1000 * seconds;
  return next < now ? html("a", { href: changed({ at: stamp(next) }), "data-key": text }, text) : html("span", { class: "muted" }, text);
}));

/** @param {Summary} [summary] absent for a time that makes no sense */
export function showTime(summary) {
  const { view, settings: { at } } = current();
  const banner = part("#past");
  document.body.classList.toggle("in-the-past", Boolean(at));
  banner.hidden = !at;
  if (summary) {
    const problem = summary.history_problem;
    Object.assign(part("#history-problem"), { hidden: !problem, textContent: `History has stopped: ${problem}` });
    field("#time input").placeholder = summary.history ? "Time: 03:12 or 90m" : "History is off";
  }
  if (!at) return;
  const [time, now] = [Date.parse(summary?.time ?? ""), Date.parse(summary?.now ?? "")];
  redraw(banner, [
    html("p", {}, summary && time <= now
      ? [html("strong", {}, summary.unrecorded ? "Nothing is recorded for " : "The past: ", fullTime(time)), ` (${span((now - time) / 1000)} ago)`]
      : html("strong", {}, "That time cannot be shown")),
    summary?.history && time <= now && steps(time, now),
    summary?.unrecorded && summary.history && view !== "timeline" && html("a", { href: to("timeline") }, "See what is recorded"),
    html("a", { class: "button", href: changed({ at: "" }), "data-key": "now" }, "Back to now"),
  ]);
}
