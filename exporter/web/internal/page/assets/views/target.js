import { get } from "../api.js";
import { html } from "../dom.js";
import { age, clock, counted, duration, number } from "../format.js";
import { badge, code, link, notice, table } from "../widgets.js";
import { labelsOf, mibsRead } from "./targets.js";

const TABLES = [
  ["MIB", (t) => t.mib, "tight"],
  ["Table", (t) => code(t.name), "tight"],
  ["Subject", (t) => t.subject, "tight"],
  ["Status", (t) => badge(t.status), "tight"],
  ["Rows", (t) => ["fresh", "stale"].includes(t.status) && number(t.rows), "number tight"],
  ["Age", (t) => t.read_time && age(t.read_time), "number tight"],
  ["Took", (t) => t.read_duration_seconds !== undefined && duration(t.read_duration_seconds), "number tight"],
  ["Error", (t) => t.error, "prose"],
];

const DIAGNOSTICS = [
  ["Object", (d) => code(d.object), "tight"],
  ["Reason", (d) => d.reason, "prose"],
  ["Rows", (d) => number(d.count), "number"],
  ["Example", (d) => code(d.example), "prose"],
];

const PEER_TONES = { established: "good", disabled: "plain" };

const PEERS = [
  ["Peer", (p) => code(p.address), "tight"],
  ["Local address", (p) => p.local_address && code(p.local_address), "tight"],
  ["State", (p) => p.state && badge(p.state, PEER_TONES[p.state] ?? "bad"), "tight"],
  ["Up or down for", (p) => p.elapsed_seconds !== undefined && duration(p.elapsed_seconds), "number"],
];

function facts(t) {
  const rows = [
    ["Health", badge(t.health)],
    ["Polled", [code(t.polled), ` every ${duration(t.interval_seconds)}`]],
    ["VRF", t.vrf],
    ["Labels", labelsOf(t)],
    ["MIBs found", t.last_poll && (mibsRead(t).join(", ") || (t.health === "pending" ? "none yet" : "none"))],
    ["Last poll", t.last_poll && `${clock(t.last_poll)}, ${duration(t.duration_seconds)}, ${counted(t.requests, "request")}`],
    ["Last complete poll", t.last_complete ? clock(t.last_complete) : t.health === "pending" ? "none yet" : "never"],
  ];
  return html("dl", { class: "card" }, rows.filter(([, value]) => value).map(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
}

export default {
  tab: "targets",
  title: ({ target }) => target ?? "Target",
  load: ({ target }) => get(`api/v1/targets/${encodeURIComponent(target)}`),
  draw: (t) => [
    html("nav", { class: "bar", "aria-label": "More about this target" },
      link("Neighborhood", "topology", { around: t.name }),
      link("Findings", "findings", { target: t.name }),
      link("Events", "events", { q: t.name }),
      link("YANG tree", "browse", { target: t.name }),
      html("a", { href: `metrics?target=${encodeURIComponent(t.name)}` }, "Metrics")),
    t.error && notice("bad", t.error),
    t.warnings?.map((warning) => notice("warn", warning)),
    facts(t),
    t.msdp_peers && html("h2", {}, "MSDP peers"),
    t.msdp_peers && table(PEERS, t.msdp_peers, ""),
    html("h2", {}, "Skipped values"),
    table(DIAGNOSTICS, t.diagnostics, "No value was skipped."),
    html("h2", {}, "MIB tables"),
    table(TABLES, t.tables, "No table has been read."),
  ],
};
