// A group's trees as indented lists, which a narrow screen shows in place of the picture.

import { html, styled } from "./dom.js";
import { number, rates } from "./format.js";
import { badge, joined, muted, targetLink } from "./widgets.js";

/** @import {Excerpt, Finding, Traffic} from "./types.js" */

/**
 * @typedef {object} Place
 * @property {string} source
 * @property {string} router
 * @property {number} depth
 * @property {string} [above]
 * @property {string} [role]
 * @property {boolean} has_route
 * @property {string} [incoming]
 * @property {string} [upstream]
 * @property {string[]} [outgoing]
 * @property {string[]} [receivers]
 * @property {Finding[]} [breaks]
 * @property {boolean} [silent]
 * @typedef {Place & Traffic} Hop
 */

// Deeper hops would leave no room for their text, so they name the router above instead.
const DEEPEST = 8;

/** @type {Record<string, string>} */
const ROLES = { "first-hop": "first hop", rp: "RP", presumed: "presumed root", unseen: "routes not read", "cut-off": "cut off" };

/** @param {Hop} hop */
function line(hop) {
  const facts = [hop.depth > DEEPEST && `from ${hop.above}`, hop.incoming && `in ${hop.incoming}`, rates(hop)];
  return styled(html("li", { class: hop.breaks ? "bad" : hop.source === "*" ? "shared" : "plain" },
    joined([
      targetLink(hop.router),
      hop.role && badge(ROLES[hop.role] ?? hop.role),
      !hop.has_route && hop.role !== "unseen" && badge("no route", "warn"),
      hop.breaks && badge("break", "bad"),
      hop.silent && badge("source silent", "warn"),
    ], " "),
    html("div", {}, muted(joined(facts, " · "))),
    hop.receivers && html("div", {}, `receivers on ${hop.receivers.join(", ")}`)), { depth: Math.min(hop.depth, DEEPEST) });
}

/**
 * @param {Excerpt<Hop>} hops each before those below it
 * @param {string} group
 */
export const outline = ({ items, total }, group) => html("div", { class: "card outline" },
  [...Map.groupBy(items, (hop) => hop.source)].map(([source, hops]) => [
    html("h3", {}, source === "*" ? `Shared tree (*, ${group})` : `Source tree (${source}, ${group})`),
    html("ul", {}, hops.map(line)),
  ]),
  total > items.length && muted(`and ${number(total - items.length)} more in the table of routes`));
