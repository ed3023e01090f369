import { get } from "../api.js";
import { members } from "../cluster.js";
import { clock, duration, number } from "../format.js";
import { badge, choices, code, heading, muted, pagedTable, searchBox, targetLink } from "../widgets.js";

/** @import {Target} from "../polling.js" */
/** @import {Cluster, Column, Page, View} from "../types.js" */

/** @typedef {{counts: Record<string, number>, targets: Page<Target>, cluster?: Cluster}} Targets */

/** @param {Target} target */
export const mibsRead = (target) => Object.keys(target.mibs ?? {}).filter((name) => ["found", "pinned"].includes(target.mibs?.[name] ?? ""));

/** @param {{labels?: Record<string, string>}} target */
export const labelsOf = (target) => Object.entries(target.labels ?? {}).map(([name, value]) => `${name}=${value}`).join(" ");

/** @param {Target} target */
const skipped = (target) => (target.diagnostics ?? []).reduce((sum, { count }) => sum + count, 0);

/** @type {Column<Target>[]} */
const COLUMNS = [
  ["Target", (t) => targetLink(t.name), "tight bare lead"],
  ["Health", (t) => badge(t.health), "tight bare"],
  ["Member", (t) => t.member, "tight"],
  ["Polled", (t) => code(t.polled), "list bare"],
  ["Labels", (t) => t.labels && muted(labelsOf(t)), "bare"],
  ["MIBs found, or last error", (t) => t.error ?? (mibsRead(t).join(", ") || (t.up && t.health !== "pending" && muted("no multicast MIB"))), "prose bare"],
  ["Skipped values", (t) => skipped(t) > 0 && number(skipped(t)), "number"],
  ["Last poll", (t) => t.last_poll && clock(t.last_poll), "number"],
  ["Took", (t) => t.last_poll && duration(t.duration_seconds), "number"],
];

/** @type {View<Targets>} */
export default {
  title: () => "Targets",
  controls: () => searchBox("Name, address, label or MIB"),
  load: (settings) => get("ui/targets", settings),
  draw: ({ counts, targets, cluster }) => [
    cluster && [members(cluster), heading("Routers")],
    choices("Health", "health", [["", "all"], ...["down", ...(cluster || counts.unavailable ? ["unavailable"] : []), "partial", "pending", "up"].map((health) => [health, `${health} (${number(counts[health] ?? 0)})`])]),
    pagedTable(COLUMNS, targets, "No target matches."),
  ],
};
