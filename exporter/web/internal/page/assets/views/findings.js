import { changed } from "../address.js";
import { get } from "../api.js";
import { causeColumns } from "../causes.js";
import { html } from "../dom.js";
import { clock, counted, number } from "../format.js";
import { badge, choices, link, muted, notice, pagedTable, searchBox, stillReading, table, targetLink, verified } from "../widgets.js";

/** @import {Cause, Column, Gap, Outcomes, Page, Settings, View} from "../types.js" */

/** @typedef {{kind: string, severity: string, title: string, count: number}} Kind */

/**
 * @typedef {object} Findings
 * @property {string} checked
 * @property {{routers: number, routes: number}} examined
 * @property {Kind[]} kinds
 * @property {Page<Cause>} findings
 * @property {Page<Gap>} gaps
 * @property {boolean} open
 * @property {number} pending
 * @property {number} [unavailable]
 * @property {number} ignored
 * @property {number} unconfirmed
 * @property {number} awaited
 * @property {Outcomes} memberships
 */

/** @type {(chosen?: string) => Column<Kind>[]} */
const kindColumns = (chosen) => [
  ["Severity", (k) => badge(k.severity), "tight bare"],
  ["Kind", (k) => (k.kind === chosen
    ? [html("strong", {}, k.title), " ", html("a", { href: changed({ kind: "" }) }, "(show all)")]
    : html("a", { href: changed({ kind: k.kind }) }, k.title)), "tight bare"],
  ["Count", (k) => number(k.count)],
];

/** @type {Column<Gap>[]} */
const GAPS = [
  ["Target", (g) => targetLink(g.router), "tight bare"],
  ["Not checked", (g) => g.subject, "tight"],
  ["Cause", (g) => (g.blocking ? badge("not read", "warn") : badge("limit")), "tight bare"],
  ["Why", (g) => g.reason, "prose bare"],
];

/**
 * @param {Findings} data
 * @param {Settings} settings
 */
function draw({ checked, examined, kinds, findings, gaps, open, pending, unavailable, ignored, unconfirmed, awaited, memberships }, { show, kind, q, target }) {
  const total = kinds.reduce((sum, { count }) => sum + count, 0);
  const routes = pending && !examined.routes ? "" : ` and ${counted(examined.routes, "route")}`;
  const accepted = ignored ? `; ${number(ignored)} accepted by the ignore file` : "";
  const doubtful = unconfirmed + awaited > 0 || memberships.unknown > 0;
  const noFault = open || pending ? "No fault was found in what has been read."
    : doubtful || memberships.broken ? "No fault is listed, but not every membership or suspicion is cleared." : "No fault was found between the routers.";
  return [
    (!pending || Object.values(memberships).some(Boolean)) &&
      verified(memberships, !(open || pending || doubtful || total || q), target ? " in the whole fleet" : ""),
    unconfirmed > 0 && notice("warn", `${counted(unconfirmed, "possible fault waits", "possible faults wait")} for another poll.`),
    awaited > 0 && notice("warn", `${counted(awaited, "finding")} from before the restart may still stand. It takes a few polls to tell. `, link("See the timeline.", "timeline")),
    stillReading(pending, "faults may be missing from this list"),
    html("div", { class: "bar spread" },
      choices("Show", "show", [["", `findings (${number(total)})`], ["gaps", `not checked (${number(gaps.total)})`]]),
      muted(`${counted(examined.routers, "router")}${routes} compared at ${clock(checked)}${accepted}`)),
    show === "gaps" ? pagedTable(GAPS, gaps, q ? "Nothing matches." : pending || unavailable ? "Nothing else was left out." : "Everything could be checked.") : [
      open && !pending && !unavailable && notice("warn", "Some state could not be read, so faults may be missing from this list."),
      total > 0 && [table(kindColumns(kind), kinds), html("h2", {}, "Each finding")],
      pagedTable(causeColumns(true), findings, q || kind ? "No finding matches." : noFault),
    ],
  ];
}

/** @type {View<Findings>} */
export default {
  title: ({ target }) => (target ? `Findings about ${target}` : "Findings"),
  controls: () => searchBox("Target, group or interface"),
  load: (settings) => get("ui/findings", settings),
  draw,
};
