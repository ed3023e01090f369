import { html, svg } from "./dom.js";
import { layout } from "./layout.js";
import { valueAt } from "./lookup.js";
import { BOX, breakMark, drawWires } from "./wires.js";

/** @import {Box, Picture, Point, Wire} from "./types.js" */

const MARGIN = 24;
// A picture with more rows than this is drawn tight, and names interfaces only on hover.
const ROOMY_ROWS = 5;

/**
 * shorten keeps both ends, since routers' names often differ only in the last characters.
 * @param {string} text
 * @param {number} most
 */
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most / 2 - 1)}…${text.slice(-most / 2)}` : text);

/**
 * @param {Box} node
 * @param {Point} place
 * @param {(node: Box) => string} href
 */
function drawNode(node, { x, y }, href) {
  const rounded = node.kind === "lan" || node.kind === "hosts";
  const box = svg("g", { class: ["node", node.kind, ...(node.styles ?? [])].join(" "), transform: `translate(${x} ${y})` },
    svg("title", {}, [node.name, node.note].filter(Boolean).join("\n")),
    svg("rect", { x: -BOX.width / 2, y: -BOX.height / 2, ...BOX, rx: rounded ? BOX.height / 2 : 7 }),
    svg("text", { class: "name", y: node.note ? -2 : 5 }, shorten(node.name, ["router", "area"].includes(node.kind) ? 14 : 18)),
    node.note && svg("text", { class: "note", y: 14 }, shorten(node.note, 22)),
    node.broken && breakMark(BOX.width / 2 - 2, -BOX.height / 2 + 2));
  return ["router", "area"].includes(node.kind) ? svg("a", { href: href(node) }, box) : box;
}

const LEGEND = {
  "source-tree": "source tree (S,G)",
  "shared-tree": "shared tree (*,G)",
  broken: "break",
  adjacency: "PIM adjacency",
  "one-way": "one-way adjacency",
};

/** @param {Wire[]} wires */
function legend(wires) {
  const used = Object.entries(LEGEND).filter(([style]) => wires.some((wire) => wire.style === style));
  return html("p", { class: "bar legend" }, used.map(([style, meaning]) => html("span", {},
    svg("svg", { width: 30, height: 8, class: `wire ${style}`, "aria-hidden": "true" }, svg("path", { class: "line", d: "M0 4H30" })), meaning)),
  html("span", { class: "narrow-only" }, "Scroll the picture sideways for the rest."));
}

/**
 * picture draws nodes and wires. href gives the address that the box of a router or an area leads to.
 * @param {Picture} picture
 * @param {string} label
 * @param {(node: Box) => string} href
 */
export function picture({ nodes, wires }, label, href) {
  if (nodes.length === 0) return null;
  const places = [...layout(nodes, wires)];
  const roomy = places.every(([, { row }]) => row < ROOMY_ROWS);
  const labeled = roomy && wires.some((wire) => wire.from_port || wire.to_port);
  const [columnWidth, rowHeight] = labeled ? [BOX.width + 136, BOX.height + 70] : [BOX.width + 80, BOX.height + (roomy ? 30 : 8)];
  const boxOf = new Map(places.map(([id, { column, row }]) =>
    [id, { x: MARGIN + BOX.width / 2 + column * columnWidth, y: MARGIN + BOX.height / 2 + row * rowHeight }]));
  /** @param {"x" | "y"} axis */
  const far = (axis) => Math.max(...[...boxOf.values()].map((box) => box[axis]));
  const [width, height] = [far("x") + BOX.width / 2 + 2 * MARGIN, far("y") + BOX.height / 2 + MARGIN];
  /** @type {(id: string, port?: string) => string} */
  const end = (id, port) => [nodes.find((node) => node.id === id)?.name, port].filter(Boolean).join(" ");
  /** @param {Wire} wire */
  const titled = (wire) => ({ ...wire, title: `${end(wire.from, wire.from_port)} ${wire.directed ? "→" : "–"} ${end(wire.to, wire.to_port)}` });
  const inReadingOrder = nodes.toSorted((a, b) => valueAt(boxOf, a.id).x - valueAt(boxOf, b.id).x || valueAt(boxOf, a.id).y - valueAt(boxOf, b.id).y);
  const drawing = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": label },
    drawWires(wires.map(titled), boxOf, columnWidth, roomy),
    inReadingOrder.map((node) => drawNode(node, valueAt(boxOf, node.id), href)));
  // It shrinks to fit while its text can be read, and then scrolls.
  Object.assign(drawing.style, { width: "100%", maxWidth: `${width * (roomy ? 1.15 : 1)}px`, minWidth: `${width * 0.75}px` });
  return [html("div", { class: "card picture", tabindex: 0, "data-key": "picture" }, drawing), legend(wires)];
}
