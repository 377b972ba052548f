// How the views name the parts of an exchange.

import { h } from "./dom.js";

export const METHODS = ["GET", "PUT", "POST", "PATCH", "DELETE"];
export const DIRECTIONS = [
  ["in", "served"],
  ["out", "sent"],
];
const PLUS_FOR_SPACE = /(\d\d(?::|%3A)\d\d(?:\.\d+)?\+\d\d)|\+/gi;

export const directionName = (direction) => Object.fromEntries(DIRECTIONS)[direction];

export const tone = (status) =>
  !status || status >= 500 ? "bad" : status >= 400 ? "warn" : "good";

export const statusBadge = ({ status }) =>
  h("span", { class: `badge ${tone(status)}` }, status ?? "none");

export const flags = (entry) => [
  entry.deviations.length > 0 && h("span", { class: "badge warn" }, "deviation"),
  entry.ignored.length > 0 && h("span", { class: "badge warn" }, "ignored"),
  entry.marks.map((mark) => h("span", { class: "badge" }, mark)),
];

/** A callback's name starts with its API's title, which the NF beside it tells well enough. */
export const shortOperation = (operation) => operation?.replace(/^N\w+?_\w+?_/, "");

/** How often a fault rule or a stub has applied. */
export const hitsOf = ({ hits, times }) => (times ? `${hits} of ${times}` : hits);

export const duration = ({ durationMs }) =>
  durationMs < 1000 ? `${durationMs.toFixed(1)} ms` : `${(durationMs / 1000).toFixed(2)} s`;

/** By hand, since the URL class would resolve dot segments and refuse what a peer got wrong. */
export function splitUrl(url) {
  const [, host, path, query = ""] = url.match(/^(?:\w+:\/\/)?([^/?]*)([^?]*)(?:\?(.*))?$/s);
  return { host, path, query };
}

/** A callback target outside the NFs: a sink by its name, and any other by its host. */
export function targetName(url) {
  const { host, path } = splitUrl(url);
  const sink = path.match(/\/nfsim\/v1\/sinks\/([^/]+)/);
  return sink ? `sink ${sink[1]}` : host;
}

/** A plus in a query is a space, as nfsim reads it, except before the offset of a time. */
export const decodedQuery = (text) =>
  decoded(text.replace(PLUS_FOR_SPACE, (_, time) => time ?? " "));

export function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
