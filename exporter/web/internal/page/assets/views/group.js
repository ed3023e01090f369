import { changed } from "../address.js";
import { get } from "../api.js";
import { html } from "../dom.js";
import { counted, number, rates } from "../format.js";
import { outline } from "../outline.js";
import { picture } from "../picture.js";
import { badge, choices, code, empty, link, muted, notice, pagedTable, searchBox, stillReading, targetLink, verified, vrfChoices } from "../widgets.js";

/** @import {Hop} from "../outline.js" */
/** @import {Cause, Child, Column, Excerpt, Finding, Gap, Outcomes, Page, Picture, Receiver, Settings, View} from "../types.js" */

/** @typedef {Receiver & {outcome: string, reason?: string}} Delivery */

/**
 * @typedef {object} Group
 * @property {string[]} vrfs
 * @property {string} vrf
 * @property {Page<string>} sources
 * @property {string[]} rps
 * @property {number} routers
 * @property {number} drawn
 * @property {number} pending
 * @property {number} [unavailable]
 * @property {Picture} picture
 * @property {Excerpt<Hop>} outline
 * @property {Page<Hop>} hops
 * @property {Page<Finding>} breaks
 * @property {Page<Finding>} suspected
 * @property {Page<Gap>} unread
 * @property {Page<Cause>} causes
 * @property {Page<Delivery>} receivers
 * @property {Outcomes} memberships
 */

const SHOWN_NOTICES = 3;
const SHOWN_SOURCES = 12;

/** @param {string} name */
const through = (name) => changed({ around: name });

/** @param {string} name */
const draws = (name) => html("a", { class: "aside", href: through(name), title: `Draw the way through ${name}` }, "path");

/** @type {(group: string) => Column<Hop>[]} */
const columns = (group) => [
  ["Tree", (h) => html("a", { href: changed({ source: h.source }) }, `(${h.source}, ${group})`), "tight bare"],
  ["Router", (h) => [targetLink(h.router), " ", draws(h.router), " ", h.breaks && badge("break", "bad"), h.silent && badge("source silent", "warn")], "tight bare"],
  ["Incoming", (h) => (h.has_route ? h.incoming : muted(h.role === "unseen" ? "routes not read" : "no route"))],
  ["RPF neighbor", (h) => [h.above && `${h.above} `, h.upstream && muted(code(h.upstream))]],
  ["Traffic", (h) => rates(h) || muted("unknown"), "tight"],
  ["Outgoing", (h) => h.outgoing?.join(", "), "list"],
  ["Receivers on", (h) => h.receivers?.join(", "), "list"],
];

/** @type {Column<Delivery>[]} */
const RECEIVERS = [
  ["Router", (r) => [targetLink(r.router), " ", draws(r.router)], "tight bare"],
  ["Interface", (r) => r.interface, "tight bare"],
  ["Source", (r) => r.source, "tight"],
  ["Outcome", (r) => badge(r.outcome.replaceAll("-", " "), r.outcome.startsWith("delivered") ? "good" : undefined), "tight bare"],
  ["Why", (r) => r.reason, "prose bare"],
];

/**
 * @template T
 * @param {string} tone
 * @param {Excerpt<T>} list
 * @param {(item: T) => Child} describe
 * @param {Child} [rest]
 */
function notices(tone, { items, total }, describe, rest) {
  const lines = items.slice(0, SHOWN_NOTICES).map(describe);
  if (total > SHOWN_NOTICES) lines.push([`And ${number(total - SHOWN_NOTICES)} more. `, rest]);
  return total > 0 && notice(tone, lines.map((line, i) => [i > 0 && html("br"), line]));
}

/** @param {Finding} f */
const describeBreak = (f) => [html("strong", {}, "Break at ", targetLink(f.router), ": "), f.message, "."];

/** @param {Cause} f */
const describeCause = (f) => [html("strong", {}, f.kind === "source-silent" ? "Silent source at " : "Cause at ", targetLink(f.router), ": "), `${f.message}. `, muted(f.advice)];

/** @param {Finding} f */
const describeSuspect = (f) => ["Perhaps only a change between two polls; the next will tell. ", targetLink(f.router), `: ${f.message}.`];

/** @param {Gap} gap */
const describeUnread = (gap) => ["The tree may be incomplete. ", targetLink(gap.router), `: ${gap.reason}`];

/** @param {Group} data */
const isAllClear = ({ breaks, causes, suspected, unread, pending, unavailable = 0, memberships }) =>
  breaks.total + causes.total + suspected.total + unread.total + pending + unavailable + memberships.broken + memberships.unknown === 0;

/** @param {Group} data */
function verdict(data) {
  const { breaks, suspected, memberships } = data;
  if (breaks.total) return badge(counted(breaks.total, "break"), "bad");
  if (suspected.total) return badge("no break confirmed");
  if (memberships.broken) return badge("not delivered", "bad");
  return memberships.unknown ? badge("could not tell", "warn") : badge("no break found", isAllClear(data) ? "good" : "plain");
}

/**
 * @param {Group} data
 * @param {Settings} settings
 */
function facts(data, { around, group }) {
  const { routers, drawn, rps, sources } = data;
  const shown = sources.items.slice(0, SHOWN_SOURCES);
  return html("div", { class: "bar spread" },
    html("span", {},
      drawn < routers ? `${number(drawn)} of ${counted(routers, "router")} drawn` : counted(routers, "router"),
      rps.length > 0 && `, RP ${rps.join(" or ")}`, " ",
      verdict(data)),
    sources.total > 1 && choices("Tree", "source", [["", "all"], ...shown.map((source) => [source, source === "*" ? "shared" : source])]),
    sources.total > shown.length && muted(`and ${number(sources.total - shown.length)} more in the table`),
    around && html("a", { href: through("") }, `Not only through ${around}`),
    link("Timeline", "timeline", { q: group }));
}

/** @type {View<Group>} */
export default {
  tab: "groups",
  title: ({ group = "" }) => `Group ${group}`,
  controls: () => searchBox("Router or source in the table"),
  load: (settings) => get("ui/group", settings),
  draw(data, settings) {
    const { group = "", source } = settings;
    const unread = notices("warn", data.unread, describeUnread, link("See all that was not checked.", "findings", { show: "gaps" }));
    const pending = stillReading(data.pending, "the tree may be incomplete");
    if (!data.routers) {
      const wanted = source ? `(${source}, ${group})` : group;
      const nothing = pending ? `Nothing has been read yet for ${wanted}.` : `No router that ${data.unavailable ? "is available" : "answers"} has a route or receivers for ${wanted}.`;
      return [vrfChoices(data), pending, unread, empty(nothing)];
    }
    return [
      vrfChoices(data),
      pending,
      facts(data, settings),
      notices(data.causes.items.every((f) => f.severity === "info") ? "warn" : "bad", data.causes, describeCause, link("See the findings.", "findings", { q: group })),
      notices("bad", data.breaks, describeBreak, link("See the findings.", "findings", { q: group })),
      html("div", { class: "wide-only" }, picture(data.picture, `Distribution tree of ${group}`, ({ name }) => through(name))),
      outline(data.outline, group),
      notices("plain", data.suspected, describeSuspect),
      unread,
      html("h2", {}, "Receivers"),
      verified(data.memberships, isAllClear(data)),
      data.receivers.total > 0 && pagedTable(RECEIVERS, data.receivers),
      html("h2", {}, "Routes"),
      pagedTable(columns(group), data.hops, "No route matches."),
    ];
  },
};
