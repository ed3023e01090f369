import { changed } from "../address.js";
import { get } from "../api.js";
import { areaList, areaScope, intoArea } from "../areas.js";
import { html } from "../dom.js";
import { counted, number } from "../format.js";
import { picture } from "../picture.js";
import { choices, code, empty, link, muted, pagedTable, searchBox, stillReading, targetLink, vrfChoices } from "../widgets.js";

/** @import {Divided} from "../areas.js" */
/** @import {Column, Page, Picture, Settings, View} from "../types.js" */

/** @typedef {{router?: string, interface?: string, address: string}} End */
/** @typedef {{from: End, to: End, mutual?: boolean}} Link */
/** @typedef {Divided & {vrfs: string[], vrf: string, pending: number, around: string, picture: Picture, matches: Page<string>, links: Page<Link>}} Topology */

/** @param {End} end */
const end = ({ router, interface: name }) => (router ? [targetLink(router), " ", name] : muted("no data from it"));

/** @type {Column<Link>[]} */
const LINKS = [
  ["Router", (l) => end(l.from), "bare"],
  ["Address", (l) => l.from.address && code(l.from.address), "bare"],
  ["Neighbor", (l) => end(l.to)],
  ["Address", (l) => code(l.to.address), "bare"],
  ["Heard back", (l) => l.to.router && (l.mutual ? "yes" : "not seen")],
];

/** @param {string} name */
const centredOn = (name) => changed({ around: name, q: "" });

/** @param {Page<string>} routers */
function matches({ items, total }) {
  return total > 0 && html("nav", { class: "bar", "aria-label": "Matching routers" }, muted("Draw around"),
    items.map((name) => html("a", { href: centredOn(name) }, name)), total > items.length && muted(`and ${number(total - items.length)} more`));
}

/**
 * @param {Topology} data
 * @param {Settings} settings
 */
function scope({ around, routers, vrf, picture: { nodes } }, settings) {
  if (!around) return html("p", { class: "bar muted" }, `${counted(routers, "router")}. Choose one to see its neighborhood.`);
  const drawn = nodes.filter(({ kind }) => kind === "router").length;
  return html("div", { class: "bar spread" },
    html("span", {}, "Around ", targetLink(around), muted(`: ${number(drawn)} of ${counted(routers, "router")}`)),
    choices("Hops", "hops", [1, 2, 3, 5].map((hops) => [hops, hops]), settings.hops ?? 2),
    settings.around && link("Start over", "topology", { vrf, by: settings.by }));
}

/** @type {View<Topology>} */
export default {
  title: () => "PIM topology",
  controls: () => searchBox("Router, interface or address"),
  load: (settings) => get("ui/topology", settings),
  draw: (data, settings) => [
    vrfChoices(data),
    stillReading(data.pending, "adjacencies may be missing"),
    matches(data.matches),
    data.by ? areaScope(data) : scope(data, settings),
    data.routers ? picture(data.picture, "PIM topology", ({ kind, name }) => (kind === "area" ? intoArea(name) : centredOn(name))) : empty("There are no targets."),
    data.by && !settings.q && areaList(data),
    (settings.q || !data.areas) && [
      html("h2", {}, settings.q ? "Matching adjacencies" : data.around ? `Adjacencies of ${data.around}` : "Adjacencies"),
      pagedTable(LINKS, data.links, settings.q ? "No adjacency matches." : "No PIM neighbor is known."),
    ],
  ],
};
