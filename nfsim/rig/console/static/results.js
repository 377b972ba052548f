// The picture of most analytics: their results as tables, and the charts of what they are about.

import { isLoad, nameOf } from "./attributes.js";
import { chart } from "./chart.js";
import { utc } from "./clock.js";
import { clipped, h, none } from "./dom.js";
import { isFigure, tablesOf } from "./flatten.js";
import { ask } from "./nwdaf.js";
import { listSeries, readSeries } from "./series.js";
import { row, table, valueCell } from "./tables.js";

const MAX_ROWS = 300; // of one table
const MAX_CHARTS = 3;
const MAX_COLUMNS = 10; // beyond that, each row is a block
const DAY = 86400;

export const meter = (percent, text) => [
  h("span", { class: "meter" }, h("i", { style: { width: `${percent}%` } })),
  text,
];

function drawCell(cell) {
  if (!cell) return valueCell(null);
  const text = clipped(cell.text, 500);
  return isLoad(cell.attribute) && typeof cell.value === "number" ? meter(cell.value, text) : text;
}

/** Where two columns have one name, each is told apart by the attribute that holds it. */
function headingsOf(paths) {
  const names = paths.map((path) => nameOf(path.at(-1)));
  return paths.map((path, index) => {
    const isShared = names.indexOf(names[index]) !== names.lastIndexOf(names[index]);
    return [
      isShared && path.length > 1 ? `${names[index]} (${path.at(-2)})` : names[index],
      path.join("/"),
    ];
  });
}

function drawTable(rows) {
  const shown = rows
    .slice(0, MAX_ROWS)
    .map((cells) => new Map(cells.map((cell) => [cell.path.join("/"), cell])));
  // What a row is about comes before its figures, and a long list of UEs after them.
  const rank = ([, cell]) => (cell.attribute === "supis" ? 2 : Number(isFigure(cell)));
  const all = shown.flatMap((cells) => [...cells]).sort((a, b) => rank(a) - rank(b));
  const columns = new Map(all.map(([key, cell]) => [key, cell.path]));
  const drawn = shown.map((cells) =>
    row([...columns.keys()].map((key) => drawCell(cells.get(key)))),
  );
  return [
    table(
      headingsOf([...columns.values()]),
      drawn,
      columns.size > MAX_COLUMNS ? "blocks" : "wrapping",
    ),
    rows.length > MAX_ROWS && none(`These are the first ${MAX_ROWS} of ${rows.length} rows.`),
  ];
}

/** Of the names in a table's path, the first in which it differs from the table before or after it. */
function captionOf({ path }, other) {
  const name = path.find((each, index) => each !== other.path[index]);
  return name && h("h3", {}, nameOf(name));
}

export function resultTables(answer) {
  const tables = tablesOf(answer);
  return tables.map((each, index) => [
    tables.length > 1 && captionOf(each, tables[index ? index - 1 : 1]),
    drawTable(each.rows),
  ]);
}

export const periodLine = ({ start, expiry }) =>
  start &&
  expiry &&
  h("p", { class: "muted" }, `Predicted for ${utc(start)} to ${utc(expiry)} UTC.`);

/** The charts of the first results. A key that ends in a slash stands for all that start with it. */
async function chartsOf(answer, namer) {
  const wanted = Object.values(answer).filter(Array.isArray).flat().flatMap(namer);
  const all = await listSeries();
  const fits = (key, other) =>
    other === key || (key?.endsWith("/") && `${other}//`.startsWith(key));
  const found = wanted.flatMap(([kind, key, metric]) =>
    all.series.filter((s) => s.kind === kind && s.metric === metric && fits(key, s.key)),
  );
  return Promise.all([...new Set(found)].slice(0, MAX_CHARTS).map((each) => readSeries(each, DAY)));
}

export const results = {
  async read(asked) {
    const answer = await ask(asked);
    return {
      answers: [answer],
      charts: answer && asked.series ? await chartsOf(answer, asked.series) : [],
    };
  },
  draw: ({ answers: [answer], charts }, width) => [
    periodLine(answer),
    resultTables(answer),
    charts.map((series) => [h("h3", {}, series.name), chart(series, width, 150)]),
  ],
};
