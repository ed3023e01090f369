// The tables of a router's page, which are those of its own show commands.

import { changed } from "./address.js";
import { html } from "./dom.js";
import { number, rates, since, span } from "./format.js";
import { badge, code, empty, heading, joined, link, muted, notice, pagedTable, rest, table, targetLink } from "./widgets.js";

/** @import {Child, Column, Page, Settings, Traffic} from "./types.js" */

/** @typedef {{state: "fresh" | "stale" | "pending" | "failed" | "not-offered", read?: string, reason?: string}} Status */

/**
 * @template T
 * @typedef {Page<T> & {status: Status}} Section
 */

/** @typedef {{interface: string, address: string, peer?: string, peer_interface?: string, up_seconds?: number, dr_priority?: number, is_dr?: boolean}} Neighbor */
/** @typedef {{groups?: string, rp?: string, rp_routers?: string[], mode?: string, learned?: string, chosen?: boolean}} RP */
/** @typedef {{vrf?: string, interface: string, group: string, mode?: string, sources?: string[], sources_hidden?: boolean, up_seconds?: number}} Membership */
/** @typedef {{address: string, peer?: string, local_address?: string, state?: string, state_seconds?: number, sa_entries?: number}} Peer */

/**
 * @typedef {object} Interface
 * @property {string} interface
 * @property {string[]} [addresses]
 * @property {boolean} [down]
 * @property {string} [pim]
 * @property {number} [neighbors]
 * @property {string} [dr]
 * @property {string} [dr_router]
 * @property {string} [membership]
 * @property {number} [membership_version]
 * @property {string} [querier]
 * @property {string} [querier_router]
 * @property {number} [groups]
 * @property {string} router
 */

/**
 * @typedef {object} RouteState
 * @property {string} [vrf]
 * @property {boolean} [stale]
 * @property {string} group
 * @property {string} [source]
 * @property {boolean} [rpt]
 * @property {string} [mode]
 * @property {string} [incoming]
 * @property {string} [upstream]
 * @property {string} [upstream_router]
 * @property {string[]} [outgoing]
 * @property {boolean} [outgoing_hidden]
 * @property {number} [up_seconds]
 * @property {number} [wrong_interface_per_second]
 * @typedef {RouteState & Traffic} Route
 */

/**
 * @typedef {object} Sections
 * @property {Section<Neighbor>} [neighbors]
 * @property {Section<Interface>} [interfaces]
 * @property {Section<RP>} [rps]
 * @property {Section<Route>} [routes]
 * @property {Section<Membership>} [receivers]
 * @property {Section<Peer>} [msdp]
 */

/** @param {number} [seconds] */
const upFor = (seconds) => seconds !== undefined && span(seconds);

/** @param {number} [n] */
const count = (n) => n !== undefined && number(n);

/** @param {string} name */
const port = (name) => html("a", { href: changed({ interface: name, show: "" }), title: "Only this interface" }, name);

/**
 * @param {string | undefined} address
 * @param {string | undefined} owner
 * @param {string} [self]
 */
function named(address, owner, self) {
  if (!address) return null;
  if (!owner) return code(address);
  return owner === self ? "this router" : [targetLink(owner), " ", muted(code(address))];
}

/** @type {Column<Neighbor>[]} */
const NEIGHBORS = [
  ["Interface", (n) => port(n.interface), "tight bare"],
  ["Neighbor", (n) => joined([code(n.address), n.is_dr && badge("DR")], " "), "tight bare"],
  ["Router", (n) => (n.peer ? joined([targetLink(n.peer), n.peer_interface && muted(n.peer_interface)], " ") : muted("not identified"))],
  ["DR priority", (n) => count(n.dr_priority), "number"],
  ["Up for", (n) => upFor(n.up_seconds), "number tight"],
];

/** @type {Column<Interface>[]} */
const INTERFACES = [
  ["Interface", (i) => joined([port(i.interface), i.down && badge("down")], " "), "tight bare"],
  ["Address", (i) => joined((i.addresses ?? []).map(code)), "bare"],
  ["PIM", (i) => (i.pim === "down" ? badge("down") : i.pim ?? muted("not listed"))],
  ["Neighbors", (i) => count(i.neighbors), "number"],
  ["DR", (i) => named(i.dr, i.dr_router, i.router)],
  ["Hosts", (i) => i.membership && i.membership.toUpperCase() + (i.membership_version ? `v${i.membership_version}` : "")],
  ["Querier", (i) => named(i.querier, i.querier_router, i.router)],
  ["Groups", (i) => count(i.groups), "number"],
];

/** @type {Record<string, string>} */
const MODES = { asm: "ASM", ssm: "SSM", bidir: "BIDIR", dm: "dense", sm: "sparse" };

/** @type {Column<RP>[]} */
const RPS = [
  ["Groups", (r) => joined([r.groups ? code(r.groups) : muted("not shown"), r.chosen && badge("in use for this group", "good")], " "), "tight bare"],
  ["Mode", (r) => r.mode && (MODES[r.mode] ?? r.mode), "bare"],
  ["RP", (r) => (r.rp ? joined([code(r.rp), r.rp_routers && joined(r.rp_routers.map(targetLink))], " ") : muted("none"))],
  ["Learned by", (r) => r.learned],
];

/** @param {Route} r */
function trafficOf(r) {
  if (r.rpt) return null;
  const wrong = r.wrong_interface_per_second;
  const known = rates(r);
  const idle = known && !r.packets_per_second && !r.bits_per_second;
  return joined([idle ? muted("0 pps") : known || muted("unknown"), wrong ? badge(`${rates({ packets_per_second: wrong })} fail RPF`, "warn") : null], " ");
}

/** @type {Column<Route>[]} */
const ROUTES = [
  ["Route", (r) => link(`(${r.source ?? "*"}, ${r.group}${r.rpt ? ", rpt" : ""})`, "group", { group: r.group, vrf: r.vrf }), "tight bare lead"],
  ["Mode", (r) => r.mode && (MODES[r.mode] ?? r.mode), "bare"],
  ["Traffic", trafficOf, "whole"],
  ["Incoming", (r) => r.incoming],
  ["RPF neighbor", (r) => named(r.upstream, r.upstream_router)],
  ["Outgoing", (r) => r.outgoing?.join(", ") ?? muted(r.outgoing_hidden ? "not shown" : "none"), "list"],
  ["Up for", (r) => upFor(r.up_seconds), "number tight"],
];

/** @param {Membership} m */
function wanted({ mode, sources, sources_hidden: hidden }) {
  if (hidden) return muted("some, which the router does not name");
  if (!sources) return mode ? "any" : muted("not shown");
  return [mode === "exclude" && "all but ", joined(sources.map(code))];
}

/** @type {Column<Membership>[]} */
const RECEIVERS = [
  ["Interface", (m) => port(m.interface), "tight bare"],
  ["Group", (m) => link(m.group, "group", { group: m.group, vrf: m.vrf }), "tight bare"],
  ["Sources", wanted, "list"],
  ["Up for", (m) => upFor(m.up_seconds), "number tight"],
];

/** @type {Column<Peer>[]} */
const PEERS = [
  ["Peer", (p) => joined([code(p.address), p.peer && targetLink(p.peer)], " "), "tight bare"],
  ["State", (p) => p.state && badge(p.state, { established: "good", disabled: "plain" }[p.state] ?? "bad"), "tight bare"],
  ["Local address", (p) => p.local_address && code(p.local_address)],
  ["SA entries", (p) => count(p.sa_entries), "number"],
  ["Up or down for", (p) => upFor(p.state_seconds), "number tight"],
];

/**
 * caveat is a badge and a sentence for a table that is not the router's present word.
 * @param {Status} status
 * @returns {[word: string, tone: string, text: string] | undefined}
 */
function caveat({ state, read, reason }) {
  switch (state) {
    case "stale": return ["stale", "warn", `Out of date. This is what it had${read ? ` at ${since(read)}` : " when it was last read"}.`];
    case "pending": return ["pending", "plain", "Still being read for the first time. That does not mean that there are none."];
    case "failed": return ["not read", "bad", `Not known, as ${reason}.`];
    case "not-offered": return ["not offered", "plain", `The router does not show these: ${reason}.`];
    default: return undefined;
  }
}

/**
 * @template T
 * @param {string} name
 * @param {string} title
 * @param {Column<T>[]} columns
 * @param {Section<T> | undefined} data
 * @param {Settings} settings
 * @returns {Child}
 */
function section(name, title, columns, data, { show, group, source, interface: link }) {
  if (!data) return null;
  const { status, total } = data;
  const [word, tone = "", text] = caveat(status) ?? [];
  const limit = status.state === "fresh" && status.reason && `Not all may be listed. ${status.reason}.`;
  const none = group || source || link ? "None matches." : limit ? "None is listed." : "None.";
  return html("section", { id: name, class: status.state },
    heading(title, (total > 0 || !word) && muted(number(total)), word && badge(word, tone)),
    total === 0 ? empty(status.state === "stale" ? `${text} ${none}` : text ?? joined([none, limit], " ")) : [
      (text || limit) && notice(tone || "plain", text ?? limit),
      show ? pagedTable(columns, data) : [table(columns, data.items), rest(data, changed({ show: name }))],
    ]);
}

/** @type {[keyof Sections, string][]} */
export const SECTION_NAMES = [["neighbors", "neighbors"], ["interfaces", "interfaces"], ["rps", "RPs"], ["routes", "routes"], ["receivers", "receivers"], ["msdp", "MSDP"]];

/**
 * @param {Sections} data
 * @param {Settings} settings
 */
export const sections = (data, settings) => [
  section("neighbors", "PIM neighbors", NEIGHBORS, data.neighbors, settings),
  section("interfaces", "Interfaces", INTERFACES, data.interfaces, settings),
  section("rps", "RPs and group ranges", RPS, data.rps, settings),
  section("routes", "Routes", ROUTES, data.routes, settings),
  section("receivers", "Receivers", RECEIVERS, data.receivers, settings),
  section("msdp", "MSDP peers", PEERS, data.msdp, settings),
];
