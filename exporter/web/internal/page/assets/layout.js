// Places a graph in columns by distance from its roots. The same graph always
// gets the same places, so a refresh moves nothing.

import { valueAt } from "./lookup.js";

/** @import {Box, Wire} from "./types.js" */

/** @typedef {Map<string, string[]>} Neighbors by ID */
/** @typedef {Map<string, number>} ColumnOf by ID */

/**
 * @param {Box[]} nodes
 * @param {Wire[]} wires
 */
function adjacency(nodes, wires) {
  /** @type {Neighbors} */
  const neighbors = new Map(nodes.map(({ id }) => [id, []]));
  for (const { from, to } of wires) {
    valueAt(neighbors, from).push(to);
    valueAt(neighbors, to).push(from);
  }
  return neighbors;
}

/**
 * spread gives a column to everything that can be reached from the nodes that have one.
 * @param {ColumnOf} columnOf
 * @param {Neighbors} neighbors
 */
function spread(columnOf, neighbors) {
  for (const [id, column] of columnOf) {
    for (const next of valueAt(neighbors, id)) if (!columnOf.has(next)) columnOf.set(next, column + 1);
  }
  return columnOf;
}

/** @param {ColumnOf} columnOf */
function toColumns(columnOf) {
  /** @type {string[][]} */
  const columns = [];
  for (const [id, column] of columnOf) (columns[column] ??= []).push(id);
  return columns;
}

// A screen holds about this many columns and rows.
const SCREEN = { columns: 5, rows: 8 };

/**
 * bestFit lays out the part of the graph that holds a node, from the root that needs least scrolling.
 * @param {string} member
 * @param {Neighbors} neighbors
 */
function bestFit(member, neighbors) {
  /** @param {string} root */
  const from = (root) => spread(new Map([[root, 0]]), neighbors);
  /** @param {ColumnOf} columnOf */
  const cost = (columnOf) => {
    const columns = toColumns(columnOf);
    const rows = Math.max(...columns.map((column) => column.length));
    return Math.max(1, columns.length / SCREEN.columns) * Math.max(1, rows / SCREEN.rows) + rows / 1000;
  };
  const roots = [...from(member).keys()].sort();
  const candidates = [...roots.map(from), ...roots.map((root) => mirror(from(root), root, neighbors))];
  return candidates.reduce((best, next) => (cost(next) < cost(best) ? next : best));
}

/**
 * mirror moves some branches of a lone root to its left, which halves a neighborhood's height.
 * @param {ColumnOf} columnOf
 * @param {string} root
 * @param {Neighbors} neighbors
 */
function mirror(columnOf, root, neighbors) {
  const inner = new Map([...neighbors].map(([id, others]) => [id, others.filter((other) => other !== root)]));
  const moved = new Set();
  const load = { left: 0, right: 0 };
  for (const first of valueAt(neighbors, root)) {
    if (moved.has(first)) continue;
    const branch = [...spread(new Map([[first, 0]]), inner).keys()];
    const side = load.left < load.right ? "left" : "right";
    load[side] += branch.length;
    for (const id of branch) {
      moved.add(id);
      if (side === "left") columnOf.set(id, -valueAt(columnOf, id));
    }
  }
  const leftmost = Math.min(...columnOf.values());
  return new Map([...columnOf].map(([id, column]) => [id, column - leftmost]));
}

/**
 * fromRoots follows a tree's wires first. A part that is cut off goes beside the router that should feed it.
 * @param {Box[]} roots
 * @param {Wire[]} wires
 * @param {Neighbors} neighbors
 */
function fromRoots(roots, wires, neighbors) {
  const directed = wires.filter((wire) => wire.directed);
  const downstream = new Map([...neighbors.keys()].map((id) => [id, directed.filter((w) => w.from === id).map((w) => w.to)]));
  const columnOf = new Map();
  for (const { id, kind } of roots) {
    const beside = kind === "router" ? valueAt(neighbors, id).filter((other) => columnOf.has(other)) : [];
    const column = beside.length ? Math.min(...beside.map((other) => valueAt(columnOf, other))) + 1 : 0;
    if (!columnOf.has(id)) spread(columnOf.set(id, column), downstream);
  }
  spread(columnOf, neighbors);
  return directed.length || roots.length > 1 ? columnOf : mirror(columnOf, roots[0].id, neighbors);
}

/**
 * separate moves positions as little as it takes to have them in order and at least one apart.
 * @param {number[]} wanted
 */
function separate(wanted) {
  /** @type {{sum: number, length: number}[]} */
  const runs = [];
  wanted.forEach((position, i) => {
    const run = { sum: position - i, length: 1 };
    for (let last = runs.at(-1); last && last.sum / last.length > run.sum / run.length; last = runs.at(-1)) {
      Object.assign(run, { sum: run.sum + last.sum, length: run.length + last.length });
      runs.pop();
    }
    runs.push(run);
  });
  return runs.flatMap(({ sum, length }) => Array(length).fill(sum / length)).map((offset, i) => offset + i);
}

/**
 * untangle puts each node level with its neighbors, ending outwards from the fullest column.
 * @param {string[][]} columns
 * @param {Neighbors} neighbors
 */
function untangle(columns, neighbors) {
  const rowOf = new Map(columns.flatMap((column) => column.map((id, i) => [id, i - column.length / 2])));
  let orderIsFinal = false;
  /** @type {(column: string[], beside: string[]) => void} */
  const align = (column, beside) => {
    const pull = new Map(column.map((id) => {
      const rows = valueAt(neighbors, id).filter((other) => beside.includes(other)).map((other) => valueAt(rowOf, other));
      return [id, rows.length ? rows.reduce((a, b) => a + b) / rows.length : valueAt(rowOf, id)];
    }));
    if (!orderIsFinal) column.sort((a, b) => valueAt(pull, a) - valueAt(pull, b));
    separate(column.map((id) => valueAt(pull, id))).forEach((row, i) => rowOf.set(column[i], row));
  };
  /** @param {number} from */
  const leftwards = (from) => { for (let i = from - 1; i >= 0; i--) align(columns[i], columns[i + 1]); };
  /** @param {number} from */
  const rightwards = (from) => { for (let i = from + 1; i < columns.length; i++) align(columns[i], columns[i - 1]); };
  for (let sweep = 0; sweep < 3; sweep++) {
    leftwards(columns.length - 1);
    rightwards(0);
  }
  const fullest = columns.findLastIndex((column) => columns.every((other) => other.length <= column.length));
  const middle = (valueAt(rowOf, columns[fullest][0]) + valueAt(rowOf, columns[fullest][columns[fullest].length - 1])) / 2;
  columns[fullest].forEach((id, i, all) => rowOf.set(id, middle + i - (all.length - 1) / 2));
  orderIsFinal = true;
  leftwards(fullest);
  rightwards(fullest);
  const top = Math.min(...rowOf.values());
  for (const [id, row] of rowOf) rowOf.set(id, row - top);
  return { rowOf, height: Math.max(...rowOf.values()) + 1 };
}

/**
 * layout returns each node's column and row.
 * @param {Box[]} nodes
 * @param {Wire[]} wires
 */
export function layout(nodes, wires) {
  const neighbors = adjacency(nodes, wires);
  /** @type {string[][][]} */
  const parts = [];
  const placed = new Set();
  /** @param {ColumnOf} columnOf */
  const add = (columnOf) => {
    parts.push(toColumns(columnOf));
    for (const id of columnOf.keys()) placed.add(id);
  };
  const roots = nodes.filter((node) => node.root);
  if (roots.length) add(fromRoots(roots, wires, neighbors));
  for (const { id } of nodes) if (!placed.has(id) && valueAt(neighbors, id).length) add(bestFit(id, neighbors));

  /** @type {Map<string, {column: number, row: number}>} */
  const places = new Map();
  let top = 0;
  for (const columns of parts) {
    const { rowOf, height } = untangle(columns, neighbors);
    columns.forEach((ids, column) => ids.forEach((id) => places.set(id, { column, row: top + valueAt(rowOf, id) })));
    top += height;
  }
  // Routers without a link go in a grid below the rest.
  nodes.filter(({ id }) => !placed.has(id)).forEach(({ id }, i) =>
    places.set(id, { column: i % SCREEN.columns, row: top + Math.floor(i / SCREEN.columns) }));
  return places;
}
