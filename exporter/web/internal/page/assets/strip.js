// The timeline's picture: a lane for each finding and one for the other changes, over one axis of time.

import { to } from "./address.js";
import { seenAt } from "./changes.js";
import { html, styled } from "./dom.js";
import { clock, counted, number } from "./format.js";
import { stamp } from "./timecontrol.js";
import { muted, toneOf } from "./widgets.js";

/** @import {Change} from "./changes.js" */
/** @import {Excerpt} from "./types.js" */

/**
 * @typedef {object} Period
 * @property {string} since
 * @property {string} until
 * @property {boolean} history whether it is on
 * @property {boolean} begins whether nothing is kept from before it
 * @property {{from: string, to: string}[]} unrecorded
 * @property {Excerpt<Change>} lanes
 * @property {number[]} density how many other changes fall in each equal part of the period
 */

const TICKS = [0, 0.25, 0.5, 0.75, 1];

/**
 * @param {Period} period
 * @param {string} [at] the time on view
 */
export function strip({ since, until, history, begins, unrecorded, lanes, density }, at) {
  const [first, length] = [Date.parse(since), Date.parse(until) - Date.parse(since)];
  /** @param {string} time */
  const share = (time) => Math.min(1, Math.max(0, (Date.parse(time) - first) / length));
  /** @type {(element: HTMLElement, from: number, end: number) => HTMLElement} */
  const placed = (element, from, end) => styled(element, { from, width: end - from });

  /** @param {Change} change */
  function lane(change) {
    const bar = seenAt(change, "during", "") ?? html("span");
    const title = `${change.target} ${change.text}`;
    Object.assign(bar, { className: `stretch ${toneOf(change.label ?? "")}`, title, tabIndex: -1, ariaHidden: "true" });
    return html("div", { class: "lane" }, html("span", { class: "label" }, title), placed(bar, share(change.start), share(change.end ?? until)));
  }
  const most = Math.max(...density);
  const marks = density.map((count, i) => count > 0 && styled(
    placed(html("span", { class: "mark", title: counted(count, "change") }), i / density.length, (i + 1) / density.length), { height: count / most }));

  const lanesBox = html("div", { class: history ? "lanes clickable" : "lanes" },
    unrecorded.map((gap) => placed(html("span", { class: "unrecorded" }), share(gap.from), share(gap.to))),
    lanes.items.map(lane),
    html("div", { class: "lane" }, html("span", { class: "label" }, muted(most ? "other changes" : "no other change")), marks),
    at && placed(html("span", { class: "cursor" }), share(at), share(at)));
  lanesBox.addEventListener("click", ({ target, clientX }) => {
    if (!history || target instanceof HTMLAnchorElement) return;
    const { left, width } = lanesBox.getBoundingClientRect();
    location.hash = to("overview", { at: stamp(1000 * Math.floor((first + (length * (clientX - left)) / width) / 1000)) });
  });
  return [
    html("div", { class: "card strip" }, lanesBox, html("div", { class: "axis" }, TICKS.map((tick) => html("span", {}, clock(first + tick * length))))),
    html("p", { class: "bar legend" },
      begins && html("span", {}, `Nothing is kept from before ${clock(since)}.`),
      unrecorded.length > 0 && html("span", {}, html("span", { class: "swatch unrecorded" }), "not recorded"),
      at && html("span", {}, html("span", { class: "swatch cursor" }), "the time on view"),
      lanes.total > lanes.items.length && html("span", {}, `${number(lanes.items.length)} of ${counted(lanes.total, "finding")} drawn, the gravest first`),
      history && html("span", {}, "Click to see the network at that time.")),
  ];
}
