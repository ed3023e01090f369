import { changed, isPast, to } from "../address.js";
import { get } from "../api.js";
import { causeColumns } from "../causes.js";
import { html } from "../dom.js";
import { since } from "../format.js";
import { polling } from "../polling.js";
import { SECTION_NAMES, sections } from "../sections.js";
import { badge, choices, empty, heading, link, muted, notice, rest, searchBox, table } from "../widgets.js";

/** @import {Target} from "../polling.js" */
/** @import {Sections} from "../sections.js" */
/** @import {Cause, Excerpt, Unwell, View} from "../types.js" */

/** @typedef {Sections & {target: Target, description?: string, unwell?: Unwell, findings: Excerpt<Cause>, no_multicast?: "no-mibs" | "unused"}} Router */

const NO_MULTICAST = {
  "no-mibs": ["This router shows no multicast.", " It answers, but serves none of the multicast MIBs. Either multicast is off, or its SNMP view leaves those MIBs out."],
  unused: ["This router shows no multicast.", " It answers, and its multicast MIBs list no interface, neighbor, RP, route, receiver or MSDP peer. If multicast runs in a VRF, add that VRF to the target."],
};

/** @param {Unwell} unwell */
function trouble({ health, error, since: read }) {
  if (health === "unavailable") {
    return notice("bad", html("strong", {}, "Its data is unavailable."), " That says nothing about the router itself.", html("br"), error);
  }
  const lead = health === "down"
    ? `It ${isPast() ? "did" : "does"} not answer, and ${read ? `was last read at ${since(read)}` : "has no reading since the gateway started"}.`
    : "Some of its tables could not be read.";
  return notice(health === "down" ? "bad" : "warn", html("strong", {}, lead), html("br"), error);
}

/** @param {Router} data */
const nothingIsKnown = (data) => ["down", "unavailable"].includes(data.unwell?.health ?? "") && SECTION_NAMES.every(([name]) => !data[name] || data[name].status.state === "failed");

/** @param {Router} data */
const unknown = ({ target }) => empty("Its neighbors, interfaces, RPs, routes and receivers are not known. Its ", link("timeline", "timeline", { target: target.name }), " leads to what it had before.");

/** @type {View<Router>} */
export default {
  tab: "targets",
  title: ({ target }) => target ?? "Target",
  controls: () => html("div", { class: "filters" },
    searchBox("Group", "group", "change"), searchBox("Source", "source", "change"), searchBox("Interface", "interface", "change")),
  load: (settings) => get("ui/router", { ...settings, show: settings.show === "polling" ? "" : settings.show }),
  draw(data, settings) {
    const { target: t, findings, no_multicast: noMulticast } = data;
    const filtered = settings.group || settings.source || settings.interface;
    const whole = !settings.show && !filtered;
    return [
      html("p", { class: "bar identity" }, badge(t.health), t.member && html("span", {}, "polled by the member ", html("strong", {}, t.member)), data.description && muted(data.description)),
      html("div", { class: "bar spread" },
        !noMulticast && choices("Show", "show", [["", "all"], ...SECTION_NAMES, ["polling", "polling"]]),
        html("nav", { class: "bar", "aria-label": "More about this target" },
          muted("See"),
          link("Neighborhood", "topology", { around: t.name }),
          link("Findings", "findings", { target: t.name }),
          link("Timeline", "timeline", { target: t.name }),
          link("YANG tree", "browse", { target: t.name }),
          !isPast() && html("a", { href: `metrics?target=${encodeURIComponent(t.name)}` }, "Metrics"))),
      data.unwell && trouble(data.unwell),
      noMulticast && notice("plain verdict", html("strong", {}, NO_MULTICAST[noMulticast][0]), NO_MULTICAST[noMulticast][1]),
      filtered && notice("plain", "Filtered. ", html("a", { href: changed({ group: "", source: "", interface: "" }) }, "Clear the filters")),
      whole && findings.total > 0 && [heading("Findings"), table(causeColumns(false), findings.items), rest(findings, to("findings", { target: t.name }))],
      settings.show !== "polling" && (nothingIsKnown(data) ? unknown(data) : sections(data, settings)),
      (whole || noMulticast || settings.show === "polling") && t.health !== "unavailable" && polling(t),
    ];
  },
};
