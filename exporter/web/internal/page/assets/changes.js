// The rows of the timeline, which the overview shows the latest of.

import { hasTree } from "./causes.js";
import { html } from "./dom.js";
import { clock, span } from "./format.js";
import { badge, joined, link, muted, notice, targetLink } from "./widgets.js";

/** @import {Column} from "./types.js" */

/**
 * @typedef {object} Change
 * @property {"finding" | "event" | "state" | "unrecorded"} type
 * @property {string} start
 * @property {string} [end]
 * @property {string} [target]
 * @property {string} [label] a finding's severity, or what sort of change it is
 * @property {string} [text]
 * @property {string} [group]
 * @property {string} [doubt] why a finding may not have stood for all of its time
 * @property {string} [before] a time to see it from, as are during and after
 * @property {string} [during]
 * @property {string} [after]
 */

/**
 * seenAt links to where a change shows best, at one of its times.
 * @param {Change} change
 * @param {"before" | "during" | "after"} moment
 * @param {string} [text]
 */
export function seenAt(change, moment, text = moment) {
  const at = change[moment];
  if (!at) return null;
  const [words, time] = at === "now" ? [text && "now", ""] : [text, at];
  return hasTree(change) ? link(words, "group", { group: change.group, at: time }) : link(words, "target", { target: change.target, at: time });
}

/** @param {Change} change */
function ending({ type, start, end }) {
  if (end) return [clock(end), " ", muted(`(${span((Date.parse(end) - Date.parse(start)) / 1000)})`)];
  return type === "finding" && badge("not yet", "bad");
}

/** @param {Change} change */
const what = ({ type, label = "", text, doubt }) => (type === "unrecorded"
  ? [badge("not recorded", "warn"), " ", text]
  : [badge(label), " ", type === "finding" ? html("strong", {}, text) : text, doubt && [" ", badge(doubt, "warn")]]);

/** @type {Column<Change>[]} */
export const CHANGES = [
  ["Time", (c) => clock(c.start), "tight bare"],
  ["Ended", ending, "tight"],
  ["Target", (c) => c.target && targetLink(c.target), "tight bare"],
  ["What happened", what, "prose bare"],
  ["See it", (c) => joined([seenAt(c, "before"), seenAt(c, "during"), seenAt(c, "after")], " · "), "tight"],
];

/**
 * statesLeftOut says where a list has every event and finding, but not every change of state.
 * @param {{state_from?: string, state_problem?: string}} data
 * @param {string} [target]
 */
export function statesLeftOut({ state_from: from, state_problem: problem }, target) {
  const states = target ? "Changes to routes, receivers and polls" : "Routers that went down or came up";
  if (problem) return notice("warn", `Events and findings are listed. ${states} may be missing: ${problem}.`);
  return from && notice("warn", `${states} are listed only back to ${clock(from)}, as the search ran out of time. Go to an earlier time for more.`);
}
