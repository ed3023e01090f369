import { get } from "../api.js";
import { counted, number, rates, span } from "../format.js";
import { badge, choices, joined, link, muted, pagedTable, searchBox, stillReading, targetLink } from "../widgets.js";

/** @import {Column, Page, Traffic, View} from "../types.js" */

/**
 * @typedef {object} StreamFacts
 * @property {string} group
 * @property {string} [source]
 * @property {string} [vrf]
 * @property {"broken" | "stopped" | "unmeasured" | "flowing"} state
 * @property {number} routers
 * @property {string} [first_hop]
 * @property {number} [starved]
 * @property {string} [cause]
 * @property {number} [idle_seconds]
 * @typedef {StreamFacts & Traffic} Stream
 */

/** @param {Stream} s */
function detail(s) {
  if (s.cause) return [`does not reach ${counted(s.starved ?? 0, "interface")} with receivers; the cause is at `, targetLink(s.cause)];
  if (s.state === "stopped") return s.idle_seconds ? `no router has counted a packet for at least ${span(s.idle_seconds)}` : "no router counts any packets";
  return s.state === "flowing" ? rates(s) : muted("no router has given two readings of its counters");
}

/** @type {Column<Stream>[]} */
export const STREAMS = [
  ["State", (s) => badge(s.state), "tight bare"],
  ["Stream", (s) => joined([link(`(${s.source ?? "*"}, ${s.group})`, "group", { group: s.group, source: s.source, vrf: s.vrf }), s.vrf && muted(`in ${s.vrf}`)], " "), "tight bare"],
  ["Traffic", detail, "prose bare"],
  ["First hop", (s) => s.first_hop && targetLink(s.first_hop), "tight"],
  ["Routers", (s) => number(s.routers), "number tight"],
];

/** @type {View<{counts: Record<string, number>, streams: Page<Stream>, pending: number, unavailable?: number}>} */
export default {
  sumsUpRouters: true,
  title: () => "Streams",
  controls: () => searchBox("Group, source or prefix"),
  load: (settings) => get("ui/streams", settings),
  draw: ({ counts, streams, pending, unavailable }, { q, state }) => [
    stillReading(pending, "streams may be missing"),
    choices("State", "state", [["", "all"], ...["broken", "stopped", "unmeasured", "flowing"].map((name) => [name, `${name} (${number(counts[name])})`])]),
    pagedTable(STREAMS, streams, q || state ? "No stream matches." : pending ? "No stream has been read yet." : `No router that ${unavailable ? "is available" : "answers"} has a route for a source.`),
  ],
};
