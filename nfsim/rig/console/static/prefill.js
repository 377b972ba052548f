// Fills a question in from what the NWDAF has observed, so that its first answer has something in it.

import { get } from "./api.js";
import { now, utc } from "./clock.js";

const ROWS = 500;
const MAX_NAMED = 8; // tracking areas or applications in a filter
const [WINDOW, DAY] = [300, 86400];
const ANY_PLACE = { mcc: "001", mnc: "01", tac: "000001" };

/** The rows of the last five minutes, or else of the last day, or else the earliest. */
async function recentRows(kind) {
  const end = new Date(now() + 1).toISOString();
  for (const seconds of kind ? [WINDOW, DAY, null] : []) {
    const start = seconds && new Date(now() - seconds * 1000).toISOString();
    const { rows } = await get(`/nwdaf/observations/${kind}`, { start, end, limit: ROWS });
    if (rows.length) return { rows, seconds };
  }
  return { rows: [], seconds: WINDOW };
}

const distinct = (rows, column) =>
  [...new Set(rows.map((row) => row[column]))].filter((value) => value != null).sort();

async function trackingAreas(rows) {
  let places = rows.filter((row) => row.tac);
  for (const kind of ["ue-location", "cell"]) {
    if (!places.length) places = (await recentRows(kind)).rows;
  }
  const byName = new Map(
    (places.length ? places : [ANY_PLACE]).map(({ mcc, mnc, tac }) => [
      `${mcc} ${mnc} ${tac}`,
      { plmnId: { mcc, mnc }, tac },
    ]),
  );
  return [...byName.keys()]
    .sort()
    .slice(0, MAX_NAMED)
    .map((name) => byName.get(name));
}

/** A period that has some of the rows in it. */
function periodFor({ period = "" }, { rows, seconds }) {
  if (seconds === WINDOW) return { period: String(period) };
  if (seconds) return { period: String(period > 0 ? period : -DAY) };
  const start = Date.parse(rows[0].time);
  return { period: "between", from: utc(start), to: utc(start + DAY * 1000) };
}

/** The `values` of the question's fields, and the `supis` to offer. */
export async function prefill(question) {
  const recent = await recentRows(question.kind);
  const { rows } = recent;
  const supis = distinct(rows, "supi");
  const filter = question.filter?.({
    all: rows,
    tais: await trackingAreas(rows),
    first: (column, otherwise) => distinct(rows, column)[0] ?? otherwise,
    distinct: (column, otherwise) =>
      distinct(rows, column).length ? distinct(rows, column).slice(0, MAX_NAMED) : [otherwise],
  });
  const ue = question.ue === "one" ? (supis[0] ?? "imsi-001010000000001") : "";
  return { supis, values: { ue, filter: JSON.stringify(filter), ...periodFor(question, recent) } };
}
