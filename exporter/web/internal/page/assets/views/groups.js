import { get } from "../api.js";
import { counted, number } from "../format.js";
import { badge, link, muted, pagedTable, searchBox, stillReading } from "../widgets.js";

/** @import {Column, Page, View} from "../types.js" */

/** @typedef {{group: string, routers: number, sources: number, receivers: number, findings: number}} Group */

/**
 * Not every router reports receivers, and BIDIR keeps no state for sources, so none is not zero.
 * @param {number} count
 */
const seen = (count) => (count ? number(count) : muted("none seen"));

/** @type {(pending: number) => Column<Group>[]} */
const columns = (pending) => [
  ["Group", (g) => [link(g.group, "group", { group: g.group }), " ", g.findings > 0 && badge(counted(g.findings, "finding"), "bad")], "bare lead"],
  ["Routers with a route", (g) => (pending ? seen(g.routers) : number(g.routers)), "number"],
  ["Sources", (g) => seen(g.sources), "number"],
  ["Interfaces with receivers", (g) => seen(g.receivers), "number"],
];

/** @type {View<Page<Group> & {pending: number, unavailable?: number}>} */
export default {
  sumsUpRouters: true,
  title: () => "Groups",
  controls: () => searchBox("Part of an address, or 239.1.0.0/16"),
  load: (settings) => get("ui/groups", settings),
  draw: (page, { q }) => [
    stillReading(page.pending, "groups may be missing and counts too low"),
    pagedTable(columns(page.pending + (page.unavailable ?? 0)), page, q ? "No group matches." : page.pending ? "No group has been read yet." : `No router that ${page.unavailable ? "is available" : "answers"} has a route or receivers.`),
  ],
};
