import { changed } from "../address.js";
import { get } from "../api.js";
import { html } from "../dom.js";
import { clock, counted, number } from "../format.js";
import { badge, choices, link, muted, notice, pagedTable, searchBox, stillReading, table, targetLink, verified } from "../widgets.js";

const kindColumns = (chosen) => [
  ["Severity", (k) => badge(k.severity), "tight"],
  ["Kind", (k) => (k.kind === chosen
    ? [html("strong", {}, k.title), " ", html("a", { href: changed({ kind: "" }) }, "(show all)")]
    : html("a", { href: changed({ kind: k.kind }) }, k.title)), "tight"],
  ["Count", (k) => number(k.count)],
];

// A finding's group may be a range, which has no one tree.
const pictureOf = (f) => (f.group && !f.group.includes("/")
  ? link("Tree", "group", { group: f.group, source: f.source, around: f.router })
  : link("Topology", "topology", { around: f.router }));

/**
 * @template T
 * @param {string} heading
 * @param {{items: T[], total: number}} excerpt
 * @param {(item: T) => unknown} describe
 */
const listed = (heading, { items, total }, describe) => total > 0 && [
  html("dt", {}, heading),
  html("dd", {}, html("ul", {},
    items.map((item) => html("li", {}, describe(item))),
    total > items.length && html("li", {}, muted(`and ${number(total - items.length)} more; search for a group or router to find one`)))),
];

/** @param {{router: string, interface: string, group: string, source?: string}} r */
const starved = (r) => [link(r.source ? `(${r.source}, ${r.group})` : r.group, "group", { group: r.group }), ` on ${r.router} ${r.interface}`];

const explained = (f) => [
  html("strong", {}, f.message),
  html("dl", { class: "cause" },
    listed("Starves", f.starved, starved),
    f.advice ? [html("dt", {}, "Look at"), html("dd", {}, f.advice)] : null,
    listed("Symptoms", f.symptoms, (s) => [targetLink(s.router), ` ${s.message}`])),
];

const FINDINGS = [
  ["Severity", (f) => badge(f.severity), "tight"],
  ["Target", (f) => targetLink(f.router), "tight"],
  ["What is wrong", explained, "prose"],
  ["See", pictureOf, "tight"],
];

const GAPS = [
  ["Target", (g) => targetLink(g.router), "tight"],
  ["Not checked", (g) => g.subject, "tight"],
  ["Cause", (g) => (g.blocking ? badge("not read", "warn") : badge("limit")), "tight"],
  ["Why", (g) => g.reason, "prose"],
];

function draw({ checked, examined, kinds, findings, gaps, open, pending, ignored, unconfirmed, memberships }, { show, kind, q, target }) {
  const total = kinds.reduce((sum, { count }) => sum + count, 0);
  const routes = pending && !examined.routes ? "" : ` and ${counted(examined.routes, "route")}`;
  const accepted = ignored ? `; ${number(ignored)} accepted by the ignore file` : "";
  const doubtful = unconfirmed > 0 || memberships.unknown > 0;
  const noFault = open || pending ? "No fault was found in what has been read."
    : doubtful || memberships.broken ? "No fault is listed, but not every membership or suspicion is cleared." : "No fault was found between the routers.";
  return [
    (!pending || Object.values(memberships).some(Boolean)) &&
      verified(memberships, !(open || pending || doubtful || total || q), target ? " in the whole fleet" : ""),
    unconfirmed > 0 && notice("warn", `${counted(unconfirmed, "possible fault waits", "possible faults wait")} for another poll.`),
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
