import { isPast, to } from "../address.js";
import { get } from "../api.js";
import { causeColumns } from "../causes.js";
import { CHANGES, statesLeftOut } from "../changes.js";
import { html } from "../dom.js";
import { counted, number, since } from "../format.js";
import { badge, heading, joined, link, muted, notice, rest, stillReading, table, targetLink } from "../widgets.js";
import { STREAMS } from "./streams.js";

/** @import {Change} from "../changes.js" */
/** @import {Cause, Child, Column, Excerpt, Outcomes, Unwell, View} from "../types.js" */
/** @import {Stream} from "./streams.js" */

/**
 * @typedef {object} Overview
 * @property {string} [checked]
 * @property {boolean} undecided
 * @property {number} unconfirmed
 * @property {number} awaited
 * @property {number} pending
 * @property {number} [unavailable] the routers that the streams lack
 * @property {Outcomes} memberships
 * @property {Excerpt<Cause>} findings
 * @property {number} faults the findings that are graver than info
 * @property {Record<Stream["state"], number>} streams
 * @property {Excerpt<Stream>} not_flowing
 * @property {Record<"up" | "partial" | "pending" | "down" | "unavailable", number>} routers
 * @property {number} multicast
 * @property {Excerpt<Unwell>} unwell
 * @property {Change[]} recent
 * @property {string} [recent_problem]
 * @property {string} [state_problem]
 * @property {string} [state_from]
 * @property {boolean} history
 */

/** @type {Column<Unwell>[]} */
const UNWELL = [
  ["Health", (r) => badge(r.health), "tight bare"],
  ["Target", (r) => targetLink(r.name), "tight bare"],
  ["Last read", (r) => (r.since ? since(r.since) : muted(r.health === "unavailable" ? "not known" : "not since the gateway started")), "tight"],
  ["Why", (r) => r.error, "prose bare"],
];

/** @param {Record<string, number>} counts */
const sum = (counts) => Object.values(counts).reduce((a, b) => a + b, 0);

/**
 * verdict calls the network sound only if everything could be read and judged.
 * @param {Overview} data
 * @returns {[tone: string, ...text: Child[]]}
 */
function verdict({ checked, undecided, unconfirmed, awaited, pending, memberships, findings, faults, streams, routers, multicast, unavailable = 0 }) {
  const unseen = Math.max(unavailable, routers.unavailable);
  const strong = (/** @type {string} */ text) => html("strong", {}, text);
  const bad = [faults > 0 && counted(faults, "fault"), streams.broken > 0 && `${counted(streams.broken, "stream")} broken`, routers.down > 0 && `${counted(routers.down, "router")} down`,
    unseen > 0 && `${counted(unseen, "router")} unavailable`];
  if (bad.some(Boolean)) return ["bad", strong(`${bad.filter(Boolean).join(", ")}.`)];
  if (sum(routers) === 0) return ["plain", strong("There are no targets."), " Add routers under targets in the configuration, or try pimgate demo."];
  if (!checked) return ["warn", strong("Nothing has been checked yet.")];
  if (multicast + pending + routers.partial === 0) return ["plain", strong("No router shows any multicast."), " Each router's page says why."];
  const doubts = [
    unconfirmed > 0 && `${counted(unconfirmed, "possible fault waits", "possible faults wait")} for another poll`,
    awaited > 0 && `${counted(awaited, "finding")} from before the restart may still stand`,
    memberships.broken > 0 && `${counted(memberships.broken, "membership gets", "memberships get")} no traffic`,
    memberships.unknown > 0 && `${counted(memberships.unknown, "membership")} could not be followed to a source`,
  ].filter(Boolean);
  if (undecided || pending || doubts.length) {
    return ["warn", strong("No fault is confirmed, but not everything is cleared: "), `${doubts.join("; ") || "some state has not been read"}. `, link("See what was not checked.", "findings", { show: "gaps" })];
  }
  if (streams.stopped + findings.total > 0) return ["warn", strong("No fault was found between the routers"), streams.stopped > 0 ? `, but ${counted(streams.stopped, "stream has", "streams have")} stopped.` : "."];
  return ["good", strong("No fault was found.")];
}

/**
 * @param {string} title
 * @param {string} href
 * @param {[count: number, meaning: string, tone: string][]} figures the first is always shown, the others unless they are zero
 */
function tile(title, href, [[count, meaning, tone], ...others]) {
  return html("a", { class: "card tile", href },
    muted(title),
    html("span", { class: `figure ${count ? tone : "plain"}` }, html("strong", {}, number(count)), ` ${meaning}`),
    html("span", {}, joined(others.map(([n, text, style]) => n > 0 && badge(`${number(n)} ${text}`, style)), " ")));
}

/** @param {Overview} data */
function tiles({ findings, faults, undecided, unconfirmed, streams, memberships: m, routers }) {
  /** @type {[number, string, string][]} */
  const [flowing, unmeasured] = [[streams.flowing, "flowing", "good"], [streams.unmeasured, "unmeasured", "plain"]];
  // Without counters, "0 flowing" would read as an outage.
  const [lead, last] = streams.flowing + streams.stopped === 0 && streams.unmeasured > 0 ? [unmeasured, flowing] : [flowing, unmeasured];
  if (sum(streams) === 0) lead[1] = "in view";
  return html("div", { class: "tiles" },
    tile("Findings", to("findings"), [[faults, `${faults === 1 ? "fault" : "faults"}${undecided && !faults ? " in what could be checked" : ""}`, "bad"], [findings.total - faults, "for information", "plain"], [unconfirmed, "unconfirmed", "warn"]]),
    tile("Streams", to("streams"), [lead, [streams.broken, "broken", "bad"], [streams.stopped, "stopped", "warn"], last]),
    tile("Memberships", to("groups"), [[m.delivered_by_packets + m.delivered_by_state, "delivered", "good"], [m.broken, "broken", "bad"], [m.unknown, "unknown", "warn"], [m.waiting, "without a source", "plain"]]),
    tile("Routers", to("targets"), [[routers.up, "up", "good"], [routers.down, "down", "bad"], [routers.unavailable, "unavailable", "bad"], [routers.partial, "partly read", "warn"], [routers.pending, "being read", "plain"]]));
}

/** @type {View<Overview>} */
export default {
  title: () => "Overview",
  load: ({ at }) => get("ui/overview", { at }),
  draw(data) {
    const { findings, not_flowing: notFlowing, unwell } = data;
    const [tone, ...text] = verdict(data);
    return [
      notice(`${tone} verdict`, text),
      stillReading(data.pending, "faults and streams may be missing"),
      tiles(data),
      findings.total > 0 && [heading(isPast() ? "Broken then" : "Broken now"), table(causeColumns(false), findings.items), rest(findings, to("findings"))],
      unwell.total > 0 && [heading(data.routers.unavailable ? "Routers down, partly read or unavailable" : "Routers down or partly read"), table(UNWELL, unwell.items), rest(unwell, to("targets"))],
      notFlowing.total > 0 && [heading("Streams broken or stopped"), table(STREAMS, notFlowing.items), rest(notFlowing, to("streams"))],
      heading("Recent changes", link("Timeline", "timeline")),
      data.recent_problem && notice("warn", data.recent_problem),
      statesLeftOut(data),
      table(CHANGES, data.recent, data.history && !data.recent_problem ? "No event or finding is on record for the last day." : "There has been no event since the gateway started."),
    ];
  },
};
