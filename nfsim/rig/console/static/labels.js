// How the list, the diagram and the panel name the parts of an exchange.

import { h } from "./dom.js";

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
export const shortOperation = ({ operation }) => operation?.replace(/^N\w+?_\w+?_/, "");

export const duration = ({ durationMs }) =>
  durationMs < 1000 ? `${durationMs.toFixed(1)} ms` : `${(durationMs / 1000).toFixed(2)} s`;

/** By hand, since the URL class would resolve dot segments and refuse what a peer got wrong. */
export function splitUrl(url) {
  const [, host, path, query = ""] = url.match(/^(?:\w+:\/\/)?([^/?]*)([^?]*)(?:\?(.*))?$/s);
  return { host, path, query };
}

export function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
