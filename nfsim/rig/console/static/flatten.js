// Turns the nested results of any analytic into flat tables, one for each level of its lists.

import { isVariance, textOf } from "./attributes.js";

const ENVELOPE = ["event", "timeStampGen", "start", "expiry", "suppFeat"];

/** An object's `cells`, also those of the objects in it, and its `lists` of further objects. */
function split(object, path, found = { cells: [], lists: [] }) {
  for (const [attribute, value] of Object.entries(object)) {
    const [text, own] = [textOf(attribute, value), [...path, attribute]];
    if (isVariance(attribute)) continue;
    if (text !== undefined) found.cells.push({ path: own, attribute, value, text });
    else if (Array.isArray(value)) found.lists.push({ path: own, items: value });
    else split(value, own, found);
  }
  return found;
}

/** Whether a cell is a measurement, rather than a part of what the row is about. */
export const isFigure = ({ attribute, value, text }) =>
  text.endsWith("bit/s") ||
  (typeof value === "number" && !["tsDuration", "duration"].includes(attribute));

/** A row repeats what its parents are about, but not their figures, which have their own table. */
function* rowsOf(object, path, inherited) {
  const { cells, lists } = split(Object(object), path);
  if (lists.length ? cells.some(isFigure) : cells.length)
    yield { path, cells: [...inherited, ...cells] };
  const about = [...inherited, ...cells.filter((cell) => !isFigure(cell))];
  for (const list of lists) {
    for (const item of list.items) yield* rowsOf(item, list.path, about);
  }
}

/** Each table has the `path` of its list, and `rows` of cells: {path, attribute, value, text}. */
export function tablesOf(answer) {
  const content = Object.fromEntries(
    Object.entries(answer).filter(([name]) => !ENVELOPE.includes(name)),
  );
  const byPath = Map.groupBy(rowsOf(content, [], []), ({ path }) => path.join("/"));
  return [...byPath.values()].map((rows) => ({
    path: rows[0].path,
    rows: rows.map(({ cells }) => cells),
  }));
}

/** The cells of an object at any depth, whichever list they are in. */
export const cellsOf = (object) => [
  ...new Set(tablesOf(object).flatMap(({ rows }) => rows.flat())),
];
