// Draws the links between boxes that have been placed.

import { svg } from "./dom.js";
import { rates } from "./format.js";
import { valueAt } from "./lookup.js";

/** @import {Point, Wire} from "./types.js" */

/** @typedef {Wire & {title: string}} Titled */
/** @typedef {Point & {box: Point, other: Point, side: number[], port?: string, hasRoom?: boolean}} End */

export const BOX = { width: 136, height: 46 };
const ARROW = 9;

/** @type {(x: number, y: number) => SVGElement} */
export const breakMark = (x, y) => svg("g", { class: "break", transform: `translate(${x} ${y})` },
  svg("circle", { r: 10 }), svg("path", { d: "M-4-4L4 4M4-4L-4 4" }));

/**
 * sides says where a wire leaves each box: [dx, dy] points out of the box.
 * @param {Point} a
 * @param {Point} b
 * @param {Point[]} boxes
 */
function sides(a, b, boxes) {
  if (a.x !== b.x) return [[Math.sign(b.x - a.x), 0], [Math.sign(a.x - b.x), 0]];
  const blocked = boxes.some((box) => box.x === a.x && (box.y - a.y) * (box.y - b.y) < 0);
  return blocked ? [[1, 0], [1, 0]] : [[0, Math.sign(b.y - a.y)], [0, Math.sign(a.y - b.y)]];
}

/**
 * attach spreads the wires that share a side of a box along it, in an order that does not cross them.
 * @param {End[]} ends
 */
function attach(ends) {
  for (const shared of Map.groupBy(ends, ({ box, side }) => `${box.x} ${box.y} ${side}`).values()) {
    shared.sort((p, q) => p.other.y - q.other.y);
    shared.forEach((end, i) => {
      const [dx, dy] = end.side;
      const step = dx ? Math.min(18, (BOX.height - 10) / Math.max(1, shared.length - 1)) : Math.min(56, BOX.width / shared.length);
      const along = (i - (shared.length - 1) / 2) * step;
      end.x = end.box.x + (dx ? (dx * BOX.width) / 2 : along);
      end.y = end.box.y + (dy ? (dy * BOX.height) / 2 : along);
      end.hasRoom = step >= 12;
    });
  }
}

/** @param {End} end */
function portLabel({ x, y, side: [dx, dy], port, hasRoom }) {
  if (!port || !hasRoom) return null;
  const text = port.length > 9 ? `${port.slice(0, 2)}…${port.slice(-6)}` : port;
  const width = 6.2 * text.length + 4;
  return svg("g", { class: "port", transform: `translate(${x + dx * (ARROW + 2 + width / 2)} ${y + dy * (ARROW + 9)})` },
    svg("rect", { x: -width / 2, y: -6, width, height: 12, rx: 3 }), svg("text", { y: 4 }, text));
}

/**
 * A shared tree is idle once the source trees have taken over, which needs no label.
 * @param {Wire} wire
 * @param {End} start
 * @param {End} end
 */
function rateLabel(wire, start, end) {
  const text = rates(wire);
  const idle = wire.style === "shared-tree" && !wire.packets_per_second && !wire.bits_per_second;
  if (!text || idle) return null;
  const [dx] = end.side;
  if (!dx) return svg("text", { class: "rate", x: end.x, y: (start.y + end.y) / 2 + 4 }, text);
  // It goes by the arrow's head, on the side away from the other wires there and from its own curve.
  const below = (end.y - end.box.y || end.y - start.y) > 0;
  const clearance = wire.style === "broken" ? 19 : 15;
  return svg("text", { class: "rate", x: end.x + (dx * BOX.width) / 2, y: end.y + 4 + (below ? clearance : -clearance) }, text);
}

/**
 * @param {Titled} wire
 * @param {End} start
 * @param {End} end
 * @param {number} columnWidth
 * @param {boolean} roomy
 */
function drawWire(wire, start, end, columnWidth, roomy) {
  /** @type {(end: End, distance: number) => number[]} */
  const out = ({ x, y, side: [dx, dy] }, distance) => [x + dx * distance, y + dy * distance];
  const reach = start.side[1] ? 0 : Math.max(50, Math.abs(end.x - start.x) * 0.6);
  const [c1, c2] = [out(start, reach), out(end, reach)];
  // A wire that skips a column bows, so as not to seem to end at a box on its way.
  if (Math.abs(end.x - start.x) > columnWidth) [c1[1], c2[1]] = [c1[1] + BOX.height * 1.2, c2[1] + BOX.height * 1.2];
  const middle = [start.x, start.y].map((from, i) => (from + 3 * c1[i] + 3 * c2[i] + [end.x, end.y][i]) / 8);
  const [[baseX, baseY], [dx, dy]] = [out(end, wire.directed ? ARROW : 0), end.side];
  const line = svg("g", { class: `wire ${wire.style}` },
    svg("title", {}, [wire.title, !roomy && rates(wire)].filter(Boolean).join("\n")),
    svg("path", { class: "line", d: `M${start.x},${start.y}C${c1} ${c2} ${baseX},${baseY}` }),
    wire.directed && svg("path", { class: "head", d: `M${end.x},${end.y}L${baseX + 5 * dy},${baseY + 5 * dx}L${baseX - 5 * dy},${baseY - 5 * dx}Z` }),
    wire.style === "broken" && breakMark(middle[0], middle[1]));
  return { line, label: roomy && rateLabel(wire, start, end) };
}

/**
 * @param {Titled[]} wires
 * @param {Map<string, Point>} boxOf
 * @param {number} columnWidth
 * @param {boolean} withPorts
 */
export function drawWires(wires, boxOf, columnWidth, withPorts) {
  const boxes = [...boxOf.values()];
  const pairs = wires.map((wire) => {
    const [a, b] = [valueAt(boxOf, wire.from), valueAt(boxOf, wire.to)];
    const [leaving, entering] = sides(a, b, boxes);
    return [{ ...a, box: a, other: b, side: leaving, port: wire.from_port }, { ...b, box: b, other: a, side: entering, port: wire.to_port }];
  });
  attach(pairs.flat());
  const drawn = wires.map((wire, i) => drawWire(wire, pairs[i][0], pairs[i][1], columnWidth, withPorts));
  /** @param {boolean} broken */
  const lines = (broken) => drawn.map(({ line }, i) => (wires[i].style === "broken") === broken && line);
  return [lines(false), lines(true), withPorts && pairs.flat().map(portLabel), drawn.map(({ label }) => label)];
}
