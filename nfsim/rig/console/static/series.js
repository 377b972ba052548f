// The series of numeric observations: which there are, their names, and the data of their charts.

import { get } from "./api.js";
import { sliceName } from "./attributes.js";

/** By the seconds of a history, its buckets. Each is whole minutes long, as reporting periods are. */
export const BUCKETS = { 3600: 60, 21600: 72, 86400: 96, 259200: 96, 604800: 84 };

const LISTED_SECONDS = 604800;
const MAX_NAMED_NFS = 30; // each takes a request

async function nfName(key) {
  const where = { nfInstanceId: key };
  const [row] = (await get("/nwdaf/observations/nf-load", { where, limit: 1 })).rows;
  return `${row?.nfType ?? "NF"} ${key}`;
}

function plainName({ kind, key }) {
  const [first, second, ...rest] = key.split("/");
  if (kind === "cell") return `Cell ${rest.join("/")} of ${first}-${second}`;
  if (kind !== "slice-load") return key;
  return [rest.join("/"), sliceName({ sst: first, sd: second })].filter(Boolean).join(" · ");
}

/** The answer of /nwdaf/series, with a `name` for each series. It reads a week of observations. */
export async function listSeries() {
  const { series, truncated } = await get("/nwdaf/series", { seconds: LISTED_SECONDS });
  const nfs = [...new Set(series.filter(({ kind }) => kind === "nf-load").map(({ key }) => key))];
  const names = await Promise.all(nfs.slice(0, MAX_NAMED_NFS).map(nfName));
  const nameOf = (each) =>
    (each.kind === "nf-load" && names[nfs.indexOf(each.key)]) || plainName(each);
  return { truncated, series: series.map((each) => ({ ...each, name: nameOf(each) })) };
}

/**
 * A series with its `history` and its `forecast`, which is a quarter as long. `earlier` is the
 * forecast for the history's last quarter, made from what came before that.
 */
export async function readSeries({ kind, key, metric, name }, seconds) {
  const query = {
    kind,
    key,
    metric,
    seconds,
    buckets: BUCKETS[seconds],
    ahead: BUCKETS[seconds] / 4,
  };
  const series = await get("/nwdaf/series", query);
  const stop = Date.parse(series.history.at(-1).time) + series.bucketSeconds * 1000;
  const cut = stop - (seconds / 4) * 1000;
  const hasPast = Date.parse(series.history[0].time) < cut;
  const past =
    hasPast && (await get("/nwdaf/series", { ...query, end: new Date(cut).toISOString() }));
  return {
    ...series,
    name,
    earlier: past ? past.forecast.filter(({ time }) => Date.parse(time) >= cut) : [],
  };
}
