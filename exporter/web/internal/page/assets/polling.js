// How the polls of one router are going.

import { html } from "./dom.js";
import { age, clock, counted, duration, number } from "./format.js";
import { labelsOf, mibsRead } from "./views/targets.js";
import { badge, code, heading, notice, table } from "./widgets.js";

/** @import {Child, Column} from "./types.js" */

/** @typedef {{mib: string, name: string, subject: string, status: string, rows: number, read_time?: string, read_duration_seconds?: number, error?: string}} Table */
/** @typedef {{object: string, reason: string, count: number, example: string}} Diagnostic */

/**
 * @typedef {object} Target
 * @property {string} name
 * @property {string} health
 * @property {boolean} up
 * @property {string} [error]
 * @property {string} polled
 * @property {string} [member] the one of a cluster that polls it
 * @property {string} [vrf]
 * @property {Record<string, string>} [labels]
 * @property {Record<string, string>} [mibs]
 * @property {string} [last_poll]
 * @property {string} [last_complete]
 * @property {number} interval_seconds
 * @property {number} duration_seconds
 * @property {number} requests
 * @property {string[]} [warnings]
 * @property {Table[]} [tables]
 * @property {Diagnostic[]} [diagnostics]
 */

/** @type {Column<Table>[]} */
const TABLES = [
  ["MIB", (t) => t.mib, "tight bare"],
  ["Table", (t) => code(t.name), "tight bare"],
  ["Subject", (t) => t.subject, "tight wide-only"],
  ["Status", (t) => badge(t.status), "tight bare"],
  ["Rows", (t) => ["fresh", "stale"].includes(t.status) && number(t.rows), "number tight"],
  ["Age", (t) => t.read_time && age(t.read_time), "number tight"],
  ["Took", (t) => t.read_duration_seconds !== undefined && duration(t.read_duration_seconds), "number tight"],
  ["Error", (t) => t.error, "prose bare"],
];

/** @type {Column<Diagnostic>[]} */
const DIAGNOSTICS = [
  ["Object", (d) => code(d.object), "tight bare"],
  ["Reason", (d) => d.reason, "prose bare"],
  ["Rows", (d) => number(d.count), "number"],
  ["Example", (d) => code(d.example), "prose"],
];

/** @param {Target} t */
function facts(t) {
  /** @type {[string, Child][]} */
  const rows = [
    ["Polled", [code(t.polled), ` every ${duration(t.interval_seconds)}`]],
    ["VRF", t.vrf],
    ["Labels", labelsOf(t)],
    ["MIBs found", t.last_poll && (mibsRead(t).join(", ") || (t.health === "pending" ? "none yet" : "none"))],
    ["Last poll", t.last_poll && `${clock(t.last_poll)}, ${duration(t.duration_seconds)}, ${counted(t.requests, "request")}`],
    ["Last complete poll", t.last_complete ? clock(t.last_complete) : t.health === "pending" ? "none yet" : "never"],
  ];
  return html("dl", { class: "card" }, rows.filter(([, value]) => value).map(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
}

/** @param {Target} t */
export const polling = (t) => html("section", { id: "polling" },
  heading("Polling"),
  t.warnings?.map((warning) => notice("warn", warning)),
  facts(t),
  heading("Skipped values"),
  table(DIAGNOSTICS, t.diagnostics, "No value was skipped."),
  heading("MIB tables"),
  table(TABLES, t.tables, "No table has been read."));
