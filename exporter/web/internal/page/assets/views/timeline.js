import { get } from "../api.js";
import { CHANGES, statesLeftOut } from "../changes.js";
import { html } from "../dom.js";
import { clock, number } from "../format.js";
import { strip } from "../strip.js";
import { choices, code, link, notice, pagedTable, searchBox } from "../widgets.js";

/** @import {Change} from "../changes.js" */
/** @import {Period} from "../strip.js" */
/** @import {Page, View} from "../types.js" */

/**
 * @typedef {object} Listed
 * @property {string} period
 * @property {Page<Change>} changes
 * @property {Record<string, number>} counts by type
 * @property {string} [events_from] set if there were too many to list them all
 * @property {string} [state_from] the same for changes of state
 * @property {string} [state_problem] why changes of state are missing
 * @property {string} [problem] why the history could not be read
 * @typedef {Period & Listed} Timeline
 */

const PERIODS = ["15m", "1h", "6h", "1d", "7d"];

export const historyIsOff = () => notice("plain", "History is off, so this has only the findings that stand and the latest events since the gateway started. To keep more, set ",
  code("history: {path: /var/lib/pimgate}"), " in its configuration.");

/** @type {View<Timeline>} */
export default {
  title: ({ target }) => (target ? `Timeline of ${target}` : "Timeline"),
  controls: () => searchBox("Target, group or interface"),
  movesInThePast: true,
  load: (settings) => get("ui/timeline", settings),
  draw(data, { at, q, target }) {
    /** @type {(type: string, text: string) => [string, string]} */
    const option = (type, text) => [type, `${text} (${number(data.counts[type] ?? 0)})`];
    const types = [option("finding", "findings"), option("event", "events"), ...(data.history ? [option("state", target ? "routes, receivers and polls" : "routers down and up")] : [])];
    return [
      !data.history && historyIsOff(),
      data.problem && notice("warn", `This list may lack anything, as the history could not be read: ${data.problem}`),
      html("div", { class: "bar spread" },
        choices("Period", "period", [...new Set([...PERIODS, data.period])].map((period) => [period, period]), data.period),
        choices("Show", "type", [["", "all"], ...types]),
        target && link("All targets", "timeline", { period: data.period }),
        !at && link("Live events", "events", { q: target ?? q })),
      strip(data, at),
      data.events_from && notice("warn", `There were too many events to list. Those before ${clock(data.events_from)} are left out; choose a target or a shorter period.`),
      statesLeftOut(data, target),
      pagedTable(CHANGES, data.changes, q ? "Nothing in this period matches." : data.problem || data.state_problem ? "Nothing is in the part that could be read." : "Nothing is on record for this period."),
      !target && data.history && html("p", { class: "rest muted" }, "A router's own timeline also has the changes to its routes and receivers."),
    ];
  },
};
