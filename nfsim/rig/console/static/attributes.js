// The names and units of the attributes in analytics and observations, for people to read.

import { span, utc } from "./clock.js";

const NAMES = {
  "5qi": "5QI",
  absoluteNum: "Number",
  appId: "Application",
  areaInfo: "Area",
  commDur: "Duration",
  cpu: "CPU usage",
  disk: "Disk usage",
  disperAmount: "Amount",
  disperType: "Counted",
  excepId: "Exception",
  highLevel: "UEs with long back-off",
  mediumLevel: "UEs with medium back-off",
  lowLevel: "UEs with short back-off",
  inOutUePct: "Indoors",
  loadLevelInformation: "Load",
  locAcc: "Within 50 m",
  losNlosPct: "In line of sight",
  memory: "Memory usage",
  mos: "Opinion score",
  networkArea: "Area",
  nfCpuUsage: "CPU usage",
  nfLoadLevelAverage: "Load",
  nfLoadLevelpeak: "Peak load",
  nfMemoryUsage: "Memory usage",
  nfStorageUsage: "Storage usage",
  nsiId: "Slice instance",
  numberOfUes: "UEs",
  numOfUe: "UEs",
  nwPerfType: "Figure",
  perioTime: "Repeats every",
  prbUsage: "PRB usage",
  ranUeThrouThd: "UE throughput",
  ratio: "Share of UEs",
  redTransStatus: "Redundant",
  relativeRatio: "Share",
  snssai: "Slice",
  snssais: "Slices",
  ssId: "SSID",
  statusRegistered: "Registered",
  storage: "Storage usage",
  supi: "UE",
  supis: "UEs",
  temporalValidCon: "Period (UTC)",
  timeIntev: "Period (UTC)",
  ts: "From (UTC)",
  tsStart: "From (UTC)",
  startTs: "From (UTC)",
  endTs: "To (UTC)",
  tsDuration: "For",
  ueLoc: "Place",
  loc: "Place",
  ueRatio: "Share of UEs",
  ddosAttack: "Flooded",
  wrgDest: "New destination",
  unexpLoc: "Unexpected place",
  unexpWakes: "Wake-ups",
  unexpFlowTeps: "Flows",
  circums: "Circumstances",
  relFlowRatio: "Flows dropped",
  relFlowNum: "Flows dropped",
  relTimeUnit: "Per",
  allVol: "Total volume",
  ip3TupleList: "Servers",
  pduSesTrafReqs: "Traffic",
  tdMatchTrafs: "Matching traffic",
  tdUnmatchTrafs: "Other traffic",
  directionUeInfos: "By direction",
  locAccPerMeths: "By method",
  wlanPerSsidInfos: "By SSID",
  wlanPerUeIdInfos: "By UE",
};

/** The words of the other names, which are split at their capitals. */
const WORDS = {
  addr: "address",
  addrs: "addresses",
  agg: "total",
  ave: "average",
  avg: "average",
  avr: "average",
  cong: "congestion",
  desc: "description",
  descs: "descriptions",
  dl: "downlink",
  e2e: "end-to-end",
  ipv4: "IPv4",
  ipv6: "IPv6",
  max: "highest",
  min: "lowest",
  num: "number",
  pkt: "packet",
  pos: "positioning",
  trans: "transfer",
  ues: "UEs",
  ul: "uplink",
  vol: "volume",
};
const ACRONYM = /^(cpu|dn|dnai|dnn|gpsi|nf|nsi|pfd|rat|rssi|rtt|ue|upf)$/;

export function nameOf(attribute) {
  if (Object.hasOwn(NAMES, attribute)) return NAMES[attribute];
  const words = attribute.split(/(?=[A-Z])/).map((word) => word.toLowerCase());
  const spelt = (word) =>
    ACRONYM.test(word) ? word.toUpperCase() : Object.hasOwn(WORDS, word) ? WORDS[word] : word;
  return words
    .map(spelt)
    .join(" ")
    .replace(/^./, (first) => first.toUpperCase());
}

export const figure = (value) =>
  value.toLocaleString(
    "en",
    Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );

/** With the prefix k, M, G or T. */
const scaled = (unit) => (value) => {
  const power = Math.min(Math.max(Math.floor(Math.log10(Math.abs(value)) / 3), 0), 4);
  return `${figure(value / 1000 ** power)} ${["", "k", "M", "G", "T"][power]}${unit}`;
};

const inUnit =
  (unit, factor = 1) =>
  (value) =>
    `${figure(value * factor)} ${unit}`;

const LOAD = /^(load|cpu|memory|storage|disk|loadLevelInformation|congLevel|nfLoad\w+|\w+Usage)$/;

/** The first pattern that an attribute's name matches gives its unit. */
const UNITS = [
  [LOAD, inUnit("%")],
  [
    /^(ratio|confidence|locAcc|percentileRank|status[A-Z]\w+)$|(Ratio|Pct|Confidence)$/,
    inUnit("%"),
  ],
  [/^(duration|tsDuration|commDur|perioTime)$/, span],
  [/^vol$|Vol(ume)?$/, scaled("B")],
  [/^(ueThroughput)$/, scaled("bit/s")],
  [
    /^(av[eg]|max)\w*(Delay|TransTime)|^rtt$/,
    (ms) => (ms < 1000 ? `${figure(ms)} ms` : `${figure(ms / 1000)} s`),
  ],
  [/^(avg|max)\w*(Loss|Drop)Rate/, inUnit("%", 0.1)],
  [/^rssi$/, inUnit("dBm")],
  [/Speed$/, inUnit("km/h")],
  [/^ueDistance$/, (centimetres) => scaled("m")(centimetres / 100)],
  [/^mos$/, inUnit("of 5")],
];

export const isLoad = (attribute) => LOAD.test(attribute);

export const isVariance = (attribute) => /^var[A-Z]|Variance$/.test(attribute);

export const withUnit = (attribute, value) =>
  (UNITS.find(([pattern]) => pattern.test(attribute))?.[1] ?? figure)(value);

const SLICE_TYPES = { 1: "eMBB", 2: "URLLC", 3: "MIoT", 4: "V2X", 5: "HMTC" }; // TS 23.501 5.15.2.2

export const sliceName = ({ sst, sd }) =>
  [SLICE_TYPES[sst] ?? `SST ${sst}`, sd].filter(Boolean).join(" ");

/** The name of a slice, a place or a period. It is undefined for any other structure. */
function structureName(value) {
  const place = value.nrLocation ?? value.eutraLocation ?? {};
  const cell = place.ncgi ?? place.ecgi ?? value;
  const [cellId, tai] = [cell.nrCellId ?? cell.eutraCellId, place.tai];
  if (cellId) return `cell ${cellId}${tai ? ` · TAC ${tai.tac}` : ""}`;
  if (value.tac) return `TAC ${value.tac}`;
  if ("sst" in value) return sliceName(value);
  if (value.startTime && value.stopTime)
    return `${textOf("", value.startTime)} to ${textOf("", value.stopTime)}`;
  const places = [value.tais, value.ncgis, value.ecgis].flatMap((list) => list ?? []);
  return places.length ? textOf("", places) : undefined;
}

const MEANINGS = { DVDA: "data volume, in bytes", TDA: "transactions" };
const TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;
const BIT_RATE = /^(\d+(?:\.\d+)?) ([KMGT]?)bps$/;

function stringText(attribute, value) {
  if (attribute === "disperType" && Object.hasOwn(MEANINGS, value)) return MEANINGS[value];
  if (TIME.test(value) && !Number.isNaN(Date.parse(value))) return utc(value);
  const [, rate, prefix] = value.match(BIT_RATE) ?? [];
  return rate ? scaled("bit/s")(rate * 1000 ** ["", "K", "M", "G", "T"].indexOf(prefix)) : value;
}

/** A value in words, with its unit. It is undefined for a structure that has no short name. */
export function textOf(attribute, value) {
  if (value === null) return "";
  if (typeof value === "number") return withUnit(attribute, value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return stringText(attribute, value);
  if (attribute === "pduSesTrafReqs")
    return [value]
      .flat()
      .flatMap((each) => Object.values(each ?? {}))
      .flat()
      .join(", ");
  if (!Array.isArray(value)) return structureName(value);
  const texts = value.map((item) => textOf(attribute, item));
  return texts.includes(undefined) ? undefined : texts.join(", ");
}
