// @ts-nocheck
import { get } from "../api.js";
import { copyButton } from "../clipboard.js";
import { html } from "../dom.js";
import { counted } from "../format.js";
import { badge, code, link, muted, notice, pagedTable, searchBox, table } from "../widgets.js";

function name(row, target) {
  const text = row.kind === "leaf" ? row.name : link(row.name, "browse", { target, path: row.path });
  const cell = html("span", { class: "indented" }, text);
  cell.style.setProperty("--depth", row.depth);
  return cell;
}

const origins = ({ origins = [] }) => origins.map((origin, i) => html("div", { class: i > 0 && "muted" }, i > 0 && "else ", code(origin)));

const columns = (target) => [
  ["Node", (row) => name(row, target), "prose bare node-name"],
  ["Value", (row) => (row.kind === "list" ? muted(counted(row.count, "entry", "entries")) : row.value && code(row.value)), "prose bare node-value"],
  ["From", (row) => (row.filler ? muted("Filler: the router gave no value, and YANG demands one") : origins(row)), "prose node-origin"],
  ["gNMI path", (row) => copyButton("Copy", row.path), "tight bare node-copy"],
];

function drawTree({ error, pending, trail, rows, entries }, target) {
  const path = trail.at(-1)?.path ?? "/";
  const steps = [link("Targets", "browse"), link(target, "browse", { target }), ...trail.map((step) => link(step.name, "browse", { target, path: step.path }))];
  return [
    error && notice("warn", `Some values are old or missing, as the latest poll failed: ${error}`),
    pending && notice("warn", `Some values are yet to come: ${pending}.`),
    html("nav", { class: "trail", "aria-label": "Path" }, steps.map((step, i) => [i > 0 && muted("›"), step])),
    html("div", { class: "bar" }, html("code", { class: "card path" }, path), copyButton("Copy path", path)),
    entries ? pagedTable(columns(target), entries, "No entry matches.") : table(columns(target), rows, "Nothing here matches."),
  ];
}

const TARGETS = [
  ["Choose a target", (t) => link(t.name, "browse", { target: t.name }), "tight bare"],
  ["Health", (t) => badge(t.health), "bare"],
];

export default {
  title: ({ target }) => (target ? `YANG tree of ${target}` : "YANG tree"),
  controls: () => searchBox("Search this list"),
  load: (settings) => get(settings.target ? "ui/tree" : "ui/targets", settings),
  draw: (data, { target }) => (target ? drawTree(data, target) : pagedTable(TARGETS, data.targets, "No target matches.")),
};
