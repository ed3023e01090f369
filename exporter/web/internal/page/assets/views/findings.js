import { changed } from "../address.js";
import { get } from "../api.js";
import { html } from "../dom.js";
import { clock, counted, number } from "../format.js";
import { badge, choices, link, muted, notice, pagedTable, searchBox, stillReading, table, targetLink } from "../widgets.js";

const kindColumns = (chosen) => [
  ["Severity", (k) => badge(k.severity), "tight"],
  ["Kind", (k) => (k.kind === chosen
    ? [html("strong", {}, k.title), " ", html("a", { href: changed({ kind: "" }) }, "(show all)")]
    : html("a", { href: changed({ kind: k.kind }) }, k.title)), "tight"],
  ["Count", (k) => number(k.count), "number tight"],
  ["Why it matters", (k) => muted(k.advice), "prose"],
];

// A finding's group may be a range, which has no one tree.
const pictureOf = (f) => (f.group && !f.group.includes("/")
  ? link("Tree", "group", { group: f.group, source: f.source, around: f.router })
  : link("Topology", "topology", { around: f.router }));

const FINDINGS = [
  ["Severity", (f) => badge(f.severity), "tight"],
  ["Target", (f) => targetLink(f.router), "tight"],
  ["What is wrong", (f) => f.message, "prose"],
  ["See", pictureOf, "tight"],
];

const GAPS = [
  ["Target", (g) => targetLink(g.router), "tight"],
  ["Not checked", (g) => g.subject, "tight"],
  ["Cause", (g) => (g.blocking ? badge("not read", "warn") : badge("limit")), "tight"],
  ["Why", (g) => g.reason, "prose"],
];

function draw({ checked, examined, kinds, findings, gaps, open, pending, ignored }, { show, kind, q }) {
  const total = kinds.reduce((sum, { count }) => sum + count, 0);
  const routes = pending && !examined.routes ? "" : ` and ${counted(examined.routes, "route")}`;
  const accepted = ignored ? `; ${number(ignored)} accepted by the ignore file` : "";
  const noFault = open || pending ? "No fault was found in what has been read." : "No fault was found between the routers.";
  return [
    stillReading(pending, "faults may be missing from this list"),
    html("div", { class: "bar spread" },
      choices("Show", "show", [["", `findings (${number(total)})`], ["gaps", `not checked (${number(gaps.total)})`]]),
      muted(`${counted(examined.routers, "router")}${routes} compared at ${clock(checked)}${accepted}`)),
    show === "gaps" ? pagedTable(GAPS, gaps, q ? "Nothing matches." : pending ? "Nothing else was left out." : "Everything could be checked.") : [
      open && !pending && notice("warn", "Some state could not be read, so faults may be missing from this list."),
      total > 0 && [table(kindColumns(kind), kinds), html("h2", {}, "Each finding")],
      pagedTable(FINDINGS, findings, q || kind ? "No finding matches." : noFault),
    ],
  ];
}

export default {
  title: ({ target }) => (target ? `Findings about ${target}` : "Findings"),
  controls: () => searchBox("Target, group or interface"),
  load: (settings) => get("ui/findings", settings),
  draw,
};
