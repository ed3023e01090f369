import { to } from "../address.js";
import { get } from "../api.js";
import { html } from "../dom.js";
import { badge, code, empty, heading, joined, link, muted, pagedTable, rest, stillReading, table, targetLink } from "../widgets.js";
import { STREAMS } from "./streams.js";
import { labelsOf } from "./targets.js";

/** @import {Column, Excerpt, Page, View} from "../types.js" */
/** @import {Stream} from "./streams.js" */

/** @typedef {{address: string, as: string, router: string, interface?: string, stale?: boolean}} Sighting */
/** @typedef {{name: string, health: string, polled: string, labels?: Record<string, string>}} Router */

/**
 * @typedef {object} Found
 * @property {string} [target] set, or group is, if the text can mean nothing else
 * @property {string} [group]
 * @property {string} [source]
 * @property {Excerpt<Router>} routers
 * @property {Excerpt<string>} groups
 * @property {Excerpt<Stream>} streams
 * @property {Page<Sighting>} addresses
 * @property {number} pending
 * @property {string[]} examples
 */

/** @type {Record<string, string>} */
const ROLES = {
  own: "an address of",
  neighbor: "a PIM neighbor of",
  attached: "in a subnet of",
  "msdp-peer": "an MSDP peer of",
  "sa-source": "a source in the SA cache of",
  rp: "an RP for",
};

/** @type {Column<Sighting>[]} */
const ADDRESSES = [
  ["Address", (a) => code(a.address), "tight bare"],
  ["Is", (a) => joined([ROLES[a.as], targetLink(a.router), a.interface && `on ${a.interface}`, a.stale && badge("stale")], " "), "bare"],
];

/** @type {Column<Router>[]} */
const ROUTERS = [
  ["Target", (r) => targetLink(r.name), "tight bare"],
  ["Health", (r) => badge(r.health), "tight bare"],
  ["Polled", (r) => code(r.polled), "prose"],
  ["Labels", (r) => r.labels && muted(labelsOf(r))],
];

/** @param {string[]} examples */
const hint = (examples) => [
  "Search for a router, a group, a source, any other address, or a prefix such as 239.1.0.0/16.",
  examples.length > 0 && [" Try ", joined(examples.map((q) => link(q, "search", { q }))), "."],
];

/** @type {View<Found>} */
export default {
  sumsUpRouters: true,
  title: ({ q }) => (q ? `Search for ${q}` : "Search"),
  load: (settings) => get("ui/search", settings),
  draw({ target, group, source, routers, groups, streams, addresses, pending, examples }, { q }) {
    if (target || group) {
      location.replace(target ? to("target", { target }) : to("group", { group, source }));
      return null;
    }
    return [
      stillReading(pending, "matches may be missing"),
      routers.total + groups.total + streams.total + addresses.total === 0 && empty(q && "Nothing that has been read matches. ", hint(examples)),
      routers.total > 0 && [heading("Routers"), table(ROUTERS, routers.items), rest(routers, to("targets", { q }))],
      groups.total > 0 && [heading("Groups"), html("p", { class: "card bar chips" }, groups.items.map((g) => link(g, "group", { group: g }))), rest(groups, to("groups", { q }))],
      streams.total > 0 && [heading("As a source"), table(STREAMS, streams.items), rest(streams, to("streams", { q }))],
      addresses.total > 0 && [heading("Addresses"), pagedTable(ADDRESSES, addresses)],
    ];
  },
};
