// @ts-nocheck
// Places a graph in columns by distance from its roots. The same graph always
// gets the same places, so a refresh moves nothing.

function adjacency(nodes, wires) {
  const neighbors = new Map(nodes.map(({ id }) => [id, []]));
  for (const { from, to } of wires) {
    neighbors.get(from).push(to);
    neighbors.get(to).push(from);
  }
  return neighbors;
}

// spread gives a column to everything that can be reached from the nodes that have one.
function spread(columnOf, neighbors) {
  for (const [id, column] of columnOf) {
    for (const next of neighbors.get(id)) if (!columnOf.has(next)) columnOf.set(next, column + 1);
  }
  return columnOf;
}

function toColumns(columnOf) {
  const columns = [];
  for (const [id, column] of columnOf) (columns[column] ??= []).push(id);
  return columns;
}

// A screen holds about this many columns and rows.
const SCREEN = { columns: 5, rows: 8 };

// bestFit lays out the part of the graph that holds a node, from the root that needs least scrolling.
function bestFit(member, neighbors) {
  const from = (root) => spread(new Map([[root, 0]]), neighbors);
  const cost = (columnOf) => {
    const columns = toColumns(columnOf);
    const rows = Math.max(...columns.map((column) => column.length));
    return Math.max(1, columns.length / SCREEN.columns) * Math.max(1, rows / SCREEN.rows) + rows / 1000;
  };
  const roots = [...from(member).keys()].sort();
  const candidates = [...roots.map(from), ...roots.map((root) => mirror(from(root), root, neighbors))];
  return candidates.reduce((best, next) => (cost(next) < cost(best) ? next : best));
}

// mirror moves some branches of a lone root to its left, which halves a neighborhood's height.
function mirror(columnOf, root, neighbors) {
  const inner = new Map([...neighbors].map(([id, others]) => [id, others.filter((other) => other !== root)]));
  const moved = new Set();
  const load = { left: 0, right: 0 };
  for (const first of neighbors.get(root)) {
    if (moved.has(first)) continue;
    const branch = [...spread(new Map([[first, 0]]), inner).keys()];
    const side = load.left < load.right ? "left" : "right";
    load[side] += branch.length;
    for (const id of branch) {
      moved.add(id);
      if (side === "left") columnOf.set(id, -columnOf.get(id));
    }
  }
  const leftmost = Math.min(...columnOf.values());
  return new Map([...columnOf].map(([id, column]) => [id, column - leftmost]));
}

// fromRoots follows a tree's wires first. A part that is cut off goes beside the router that should feed it.
function fromRoots(roots, wires, neighbors) {
  const directed = wires.filter((wire) => wire.directed);
  const downstream = new Map([...neighbors.keys()].map((id) => [id, directed.filter((w) => w.from === id).map((w) => w.to)]));
  const columnOf = new Map();
  for (const { id, kind } of roots) {
    const beside = kind === "router" ? neighbors.get(id).filter((other) => columnOf.has(other)) : [];
    const column = beside.length ? Math.min(...beside.map((other) => columnOf.get(other))) + 1 : 0;
    if (!columnOf.has(id)) spread(columnOf.set(id, column), downstream);
  }
  spread(columnOf, neighbors);
  return directed.length || roots.length > 1 ? columnOf : mirror(columnOf, roots[0].id, neighbors);
}

// separate moves positions as little as it takes to have them in order and at least one apart.
function separate(wanted) {
  const runs = [];
  wanted.forEach((position, i) => {
    const run = { sum: position - i, length: 1 };
    while (runs.length && runs.at(-1).sum / runs.at(-1).length > run.sum / run.length) {
      const { sum, length } = runs.pop();
      Object.assign(run, { sum: run.sum + sum, length: run.length + length });
    }
    runs.push(run);
  });
  return runs.flatMap(({ sum, length }) => Array(length).fill(sum / length)).map((offset, i) => offset + i);
}

// untangle puts each node level with its neighbors, ending outwards from the fullest column.
function untangle(columns, neighbors) {
  const rowOf = new Map(columns.flatMap((column) => column.map((id, i) => [id, i - column.length / 2])));
  let orderIsFinal = false;
  const align = (column, beside) => {
    const pull = new Map(column.map((id) => {
      const rows = neighbors.get(id).filter((other) => beside.includes(other)).map((other) => rowOf.get(other));
      return [id, rows.length ? rows.reduce((a, b) => a + b) / rows.length : rowOf.get(id)];
    }));
    if (!orderIsFinal) column.sort((a, b) => pull.get(a) - pull.get(b));
    separate(column.map((id) => pull.get(id))).forEach((row, i) => rowOf.set(column[i], row));
  };
  const leftwards = (from) => { for (let i = from - 1; i >= 0; i--) align(columns[i], columns[i + 1]); };
  const rightwards = (from) => { for (let i = from + 1; i < columns.length; i++) align(columns[i], columns[i - 1]); };
  for (let sweep = 0; sweep < 3; sweep++) {
    leftwards(columns.length - 1);
    rightwards(0);
  }
  const fullest = columns.findLastIndex((column) => columns.every((other) => other.length <= column.length));
  const middle = (rowOf.get(columns[fullest][0]) + rowOf.get(columns[fullest].at(-1))) / 2;
  columns[fullest].forEach((id, i, all) => rowOf.set(id, middle + i - (all.length - 1) / 2));
  orderIsFinal = true;
  leftwards(fullest);
  rightwards(fullest);
  const top = Math.min(...rowOf.values());
  for (const [id, row] of rowOf) rowOf.set(id, row - top);
  return { rowOf, height: Math.max(...rowOf.values()) + 1 };
}

// layout returns each node's column and row.
export function layout(nodes, wires) {
  const neighbors = adjacency(nodes, wires);
  const parts = [];
  const placed = new Set();
  const add = (columnOf) => {
    parts.push(toColumns(columnOf));
    for (const id of columnOf.keys()) placed.add(id);
  };
  const roots = nodes.filter((node) => node.root);
  if (roots.length) add(fromRoots(roots, wires, neighbors));
  for (const { id } of nodes) if (!placed.has(id) && neighbors.get(id).length) add(bestFit(id, neighbors));

  const places = new Map();
  let top = 0;
  for (const columns of parts) {
    const { rowOf, height } = untangle(columns, neighbors);
    columns.forEach((ids, column) => ids.forEach((id) => places.set(id, { column, row: top + rowOf.get(id) })));
    top += height;
  }
  // Routers without a link go in a grid below the rest.
  nodes.filter(({ id }) => !placed.has(id)).forEach(({ id }, i) =>
    places.set(id, { column: i % SCREEN.columns, row: top + Math.floor(i / SCREEN.columns) }));
  return places;
}
