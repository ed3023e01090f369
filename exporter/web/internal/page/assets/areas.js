// The topology of a network that is too large for one picture: its sites or other parts, and then one of them.

import { changed } from "./address.js";
import { html } from "./dom.js";
import { counted, number } from "./format.js";
import { badge, choices, heading, joined, muted, pagedTable, targetLink } from "./widgets.js";

/** @import {Column, Page} from "./types.js" */

/** @typedef {{name: string, routers: number, down: number, unavailable?: number, partial: number, pending: number, findings: number, beside: string[]}} Area */
/** @typedef {{name: string, note?: string, styles?: string[]}} Member */
/** @typedef {{routers: number, ways: string[], by: string, areas?: Page<Area>, area?: string, members?: Member[]}} Divided */

const SHOWN_BESIDE = 6;

/** @param {string} name */
export const intoArea = (name) => changed({ area: name, q: "" });

/** @param {string} name */
const areaLink = (name) => html("a", { href: intoArea(name) }, name);

/** @param {string} way */
const wayName = (way) => ({ name: "start of name", links: "links" })[way] ?? way.replace(/^label:/, "");

/** @param {string} way */
const nounOf = (way) => ({ "label:site": "site", domain: "domain" })[way] ?? "part";

/** @param {Area} a */
const troubles = (a) => joined([
  a.down > 0 && badge(`${number(a.down)} down`, "bad"),
  a.unavailable !== undefined && badge(`${number(a.unavailable)} unavailable`, "bad"),
  a.findings > 0 && badge(counted(a.findings, "finding"), "warn"),
  a.partial > 0 && badge(`${number(a.partial)} partly read`, "warn"),
  a.pending > 0 && badge(`${number(a.pending)} being read`),
], " ");

/** @type {Column<Area>[]} */
const AREAS = [
  ["Name", (a) => areaLink(a.name), "tight bare lead"],
  ["Routers", (a) => number(a.routers), "number tight"],
  ["Trouble", troubles, "bare"],
  ["Linked to", ({ beside }) => joined([...beside.slice(0, SHOWN_BESIDE).map(areaLink), beside.length > SHOWN_BESIDE && muted(`and ${beside.length - SHOWN_BESIDE} more`)]), "prose"],
];

/** @param {Divided} data */
export function areaScope({ routers, ways, by, areas, area, members = [] }) {
  const noun = nounOf(by);
  if (!areas) {
    return html("p", { class: "bar spread" },
      html("span", {}, html("strong", {}, area), muted(`: ${number(members.length)} of ${counted(routers, "router")}`)),
      members.length < routers && html("a", { href: intoArea("") }, `All ${noun}s`));
  }
  return html("div", { class: "bar spread" },
    html("span", {}, `${counted(routers, "router")} in ${counted(areas.total, noun)}. Choose one to see its routers.`),
    ways.length > 1 && choices("Divide by", "by", ways.map((way) => [way, wayName(way)]), by),
    noun === "part" && !ways.includes("label:site") && muted("Give targets a site label to divide them by site."));
}

/** @param {Divided} data */
export const areaList = ({ by, areas, area, members = [] }) => (areas
  ? [heading(`Each ${nounOf(by)}, the most troubled first`), pagedTable(AREAS, areas)]
  : [heading(`Routers of ${area}`), html("p", { class: "card bar chips" },
    members.map(({ name, note, styles }) => html("span", {}, targetLink(name), note && [" ", badge(note, styles?.[0])])))]);
