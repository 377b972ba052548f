// The picture of abnormal behaviour: one row for each UE and exception, with the reason for it.

import { get } from "./api.js";
import { figure, nameOf } from "./attributes.js";
import { now } from "./clock.js";
import { clipped, h, none } from "./dom.js";
import { cellsOf } from "./flatten.js";
import { ask } from "./nwdaf.js";
import { meter, periodLine } from "./results.js";
import { row, table, valueCell } from "./tables.js";

const MAX_ROWS = 300;
const BASES = {
  expected: "from the expected behaviour",
  history: "from the UE's history",
  population: "from the other UEs",
  settings: "from the settings",
};
const TRENDS = { UP: "rising", DOWN: "falling", STABLE: "stable", UNKNOW: "unknown" };

/** TS 29.520 does not let one question about any UE cover both mobility and communication. */
const filtersOf = ({ filter = {} }) =>
  filter.excepIds || filter.exptAnaType
    ? [filter]
    : ["COMMUN", "MOBILITY"].map((exptAnaType) => ({ ...filter, exptAnaType }));

/** The measurements behind the alarms. A prediction has none. */
async function reasonsOf({ filter, target, window = {} }) {
  const { offsetPeriod, startTs, endTs } = window;
  if (offsetPeriod > 0 || [startTs, endTs].some((time) => Date.parse(time) > now())) return [];
  const start = offsetPeriod ? new Date(now() + offsetPeriod * 1000).toISOString() : startTs;
  const supi = target.supis?.length === 1 ? target.supis[0] : null;
  return (await get("/nwdaf/alarms", { supi, start, end: endTs, filter })).alarms;
}

function because({ measure, measured, limit, usual, basis }) {
  const usually = usual === null ? "" : ` Usual: ${figure(usual)}.`;
  return `${figure(measured)} ${measure}. The limit is ${figure(limit)}, ${BASES[basis] ?? basis}.${usually}`;
}

/** Such as the flooded address, under the name of the measurement that holds it. */
function details({ addtMeasInfo = {} }) {
  const byName = Map.groupBy(cellsOf(addtMeasInfo), ({ path }) => path[0]);
  return [...byName].map(([name, cells]) => {
    const texts = new Set(cells.map(({ text }) => text));
    return h("p", { class: "muted" }, clipped(`${nameOf(name)}: ${[...texts].join(", ")}`, 200));
  });
}

/** A result has the level and the trend of its worst UE, which is its first. */
function alarmsOf({ answers, reasons, target }) {
  const keyOf = (supi, excepId, { dnn, snssai }) => JSON.stringify([supi, excepId, dnn, snssai]);
  const explained = new Map(reasons.map((each) => [keyOf(each.supi, each.excepId, each), each]));
  const found = new Map();
  for (const result of answers.flatMap((answer) => answer?.abnorBehavrs ?? [])) {
    const { excepId, excepLevel, excepTrend } = result.excep;
    for (const [index, supi] of (result.supis ?? target.supis ?? [null]).entries()) {
      const key = keyOf(supi, excepId, result);
      const reason = explained.get(key);
      const worst = index === 0 && { level: excepLevel, trend: excepTrend };
      found.set(key, { level: reason?.level, ...worst, supi, excepId, reason, result });
    }
  }
  return [...found.values()].sort((a, b) => (b.level ?? 0) - (a.level ?? 0));
}

const exceptionName = (excepId) =>
  nameOf(excepId.toLowerCase().replaceAll("_", " ")).replace("ue ", "UE ").replace("ddos", "DDoS");

function alarmRow({ supi, excepId, level, trend, reason, result }) {
  const predicted =
    result.confidence !== undefined && `Predicted, with a confidence of ${result.confidence} %.`;
  return row([
    h("code", {}, valueCell(supi)),
    h("span", { title: excepId }, exceptionName(excepId)),
    level === undefined ? valueCell(null) : meter(level, `${level} of 100`),
    valueCell(TRENDS[trend] ?? trend),
    [
      h("p", {}, reason ? because(reason) : predicted || "No measurement explains it."),
      details(result),
    ],
  ]);
}

export const alarms = {
  async read(asked) {
    const answers = await Promise.all(filtersOf(asked).map((filter) => ask({ ...asked, filter })));
    return {
      answers,
      target: asked.target,
      reasons: answers.some(Boolean) ? await reasonsOf(asked) : [],
    };
  },
  draw(found) {
    const all = alarmsOf(found);
    return [
      periodLine(found.answers.find(Boolean)),
      table(
        ["UE", "Exception", "Level", "Trend", "Reason"],
        all.slice(0, MAX_ROWS).map(alarmRow),
        "alarms wrapping",
      ),
      all.length > MAX_ROWS && none(`These are the highest ${MAX_ROWS} of ${all.length} alarms.`),
    ];
  },
  nothing: "No UE has raised an alarm in this period.",
};
