// How a finding is put, wherever it is listed.

import { html } from "./dom.js";
import { number, since } from "./format.js";
import { badge, link, muted, targetLink } from "./widgets.js";

/** @import {Cause, Child, Column, Excerpt, Receiver} from "./types.js" */

/**
 * A finding's group may be a range, which has no one tree.
 * @param {{group?: string}} f
 */
export const hasTree = ({ group }) => Boolean(group && !group.includes("/"));

/** @param {Cause} f */
const pictureOf = (f) => (hasTree(f)
  ? link("Tree", "group", { group: f.group, source: f.source, around: f.router })
  : link("Topology", "topology", { around: f.router }));

/**
 * @template T
 * @param {string} heading
 * @param {Excerpt<T>} excerpt
 * @param {(item: T) => Child} describe
 */
const listed = (heading, { items, total }, describe) => total > 0 && [
  html("dt", {}, heading),
  html("dd", {}, html("ul", {},
    items.map((item) => html("li", {}, describe(item))),
    total > items.length && html("li", {}, muted(`and ${number(total - items.length)} more; search the findings for a group or router to see one`)))),
];

/** @param {Receiver} r */
const starved = (r) => [link(r.source ? `(${r.source}, ${r.group})` : r.group, "group", { group: r.group }), ` on ${r.router} ${r.interface}`];

/**
 * @param {Cause} f
 * @param {boolean} withSymptoms
 */
const explained = (f, withSymptoms) => [
  html("strong", {}, f.message),
  html("dl", { class: "cause" },
    listed("Starves", f.starved, starved),
    f.advice ? [html("dt", {}, "Look at"), html("dd", {}, f.advice)] : null,
    withSymptoms && listed("Symptoms", f.symptoms, (s) => [targetLink(s.router), ` ${s.message}`])),
];

/**
 * @param {boolean} withSymptoms
 * @returns {Column<Cause>[]}
 */
export const causeColumns = (withSymptoms) => [
  ["Severity", (f) => badge(f.severity), "tight bare"],
  ["Target", (f) => targetLink(f.router), "tight bare"],
  ["Since", (f) => f.start && since(f.start), "tight"],
  ["What is wrong", (f) => explained(f, withSymptoms), "prose bare"],
  ["See", pictureOf, "tight"],
];
