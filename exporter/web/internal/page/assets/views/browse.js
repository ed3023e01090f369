import { get } from "../api.js";
import { copyButton } from "../clipboard.js";
import { html, styled } from "../dom.js";
import { counted } from "../format.js";
import { badge, code, link, muted, notice, pagedTable, searchBox, table } from "../widgets.js";

/** @import {Target} from "../polling.js" */
/** @import {Column, Page, View} from "../types.js" */
/** @import {Targets} from "./targets.js" */

/** @typedef {{name: string, path: string, kind: string, depth: number, count?: number, value?: string, filler?: boolean, origins?: string[]}} Row */
/** @typedef {{error?: string, pending?: string, trail: {name: string, path: string}[], rows?: Row[], entries?: Page<Row>}} Tree */

/**
 * @param {Row} row
 * @param {string} target
 */
function name(row, target) {
  const text = row.kind === "leaf" ? row.name : link(row.name, "browse", { target, path: row.path });
  return styled(html("span", { class: "indented" }, text), { depth: row.depth });
}

/** @param {Row} row */
const origins = ({ origins = [] }) => origins.map((origin, i) => html("div", { class: i > 0 && "muted" }, i > 0 && "else ", code(origin)));

/** @type {(target: string) => Column<Row>[]} */
const columns = (target) => [
  ["Node", (row) => name(row, target), "prose bare node-name"],
  ["Value", (row) => (row.kind === "list" ? muted(counted(row.count ?? 0, "entry", "entries")) : row.value && code(row.value)), "prose bare node-value"],
  ["From", (row) => (row.filler ? muted("Filler: the router gave no value, and YANG demands one") : origins(row)), "prose node-origin"],
  ["gNMI path", (row) => copyButton("Copy", row.path), "tight bare node-copy"],
];

/**
 * @param {Tree} tree
 * @param {string} target
 */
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

/** @type {Column<Target>[]} */
const TARGETS = [
  ["Choose a target", (t) => link(t.name, "browse", { target: t.name }), "tight bare"],
  ["Health", (t) => badge(t.health), "bare"],
];

/** @type {View<Tree | Targets>} */
export default {
  title: ({ target }) => (target ? `YANG tree of ${target}` : "YANG tree"),
  controls: () => searchBox("Search this list"),
  load: (settings) => get(settings.target ? "ui/tree" : "ui/targets", settings),
  draw: (data, { target = "" }) => ("targets" in data ? pagedTable(TARGETS, data.targets, "No target matches.") : drawTree(data, target)),
};
