// Exchanges as a sequence diagram: consumers on the left, then the NFs, then callback targets.

import { timeOfDay } from "./clock.js";
import { h } from "./dom.js";
import { flags, shortOperation, splitUrl, tone } from "./labels.js";

const KINDS = ["consumer", "NF", "target"];

const isInternal = (entry) => entry.direction === "in" && !entry.peer;

/** A call between two NFs of this process is journalled as served, and then again as sent. */
function withoutDuplicates(entries) {
  const unpaired = new Map();
  return entries.filter((entry) => {
    const key = [entry.userAgent, entry.method, splitUrl(entry.url).path].join(" ");
    const waiting = unpaired.get(key) ?? 0;
    if (isInternal(entry)) unpaired.set(key, waiting + 1);
    else if (entry.direction === "out" && waiting) return !unpaired.set(key, waiting - 1);
    return true;
  });
}

function apiOf(entry) {
  const { host, path } = splitUrl(entry.url);
  return `${host}/${path.split("/")[1]}`;
}

/** `owners` has the NF of each API called in this process, for a call shown only as sent. */
function ends(entry, nfs, owners) {
  const nf = ["NF", entry.nf?.toUpperCase() ?? "nfsim"];
  if (entry.direction === "out") {
    const { host, path } = splitUrl(entry.url);
    const sink = path.match(/\/nfsim\/v1\/sinks\/([^/]+)$/);
    const owner = !sink && owners.get(apiOf(entry));
    if (owner) return [nf, ["NF", owner.toUpperCase()]];
    return [nf, ["target", sink ? `sink ${sink[1]}` : host]];
  }
  const agent = entry.userAgent ?? "";
  const own = Object.keys(nfs).find((name) => agent.endsWith(nfs[name].nfInstanceId));
  if (own && !entry.peer) return [["NF", own.toUpperCase()], nf];
  // An NF's User-Agent starts with its type and a hyphen (TS 29.500 5.2.2.2).
  const name = agent.match(/^[A-Z0-9_]+(?=-|$)|^[^\s/]+/)?.[0];
  return [["consumer", name === "Mozilla" ? "browser" : (name ?? entry.peer ?? "nfsim")], nf];
}

function participantsOf(rows) {
  const participants = new Map(rows.flatMap((row) => row.ends).map((end) => [end.join(), end]));
  return [...participants.values()].sort(
    (a, b) => KINDS.indexOf(a[0]) - KINDS.indexOf(b[0]) || a[1].localeCompare(b[1]),
  );
}

/** A participant is two grid columns wide, so that an arrow can run between two middles. */
function arrows(entry, from, to) {
  const [left, right] = [Math.min(from, to), Math.max(from, to)];
  const gridColumn = `${left * 2 + 3} / ${Math.max(right * 2 + 3, left * 2 + 4)}`;
  const [there, back] = from <= to ? ["right", "left"] : ["left", "right"];
  const operation = shortOperation(entry);
  const answer = entry.status
    ? [entry.status, entry.cause].filter(Boolean).join(" ")
    : "no response";
  return h(
    "span",
    { class: "arrows", style: { gridColumn }, title: `${entry.method} ${entry.url}` },
    h(
      "span",
      { class: `arrow ${there}` },
      h("span", {}, operation ?? `${entry.method} ${splitUrl(entry.url).path}`),
    ),
    h(
      "span",
      { class: `arrow answer ${back} ${tone(entry.status)}` },
      h("span", {}, answer, flags(entry)),
    ),
  );
}

export function sequence(entries, nfs, onOpen) {
  const owners = new Map(entries.filter(isInternal).map((entry) => [apiOf(entry), entry.nf]));
  const shown = withoutDuplicates(entries);
  const rows = shown.map((entry) => ({ entry, ends: ends(entry, nfs, owners) }));
  const participants = participantsOf(rows);
  const place = (end) => participants.findIndex((other) => other.join() === end.join());
  const style = {
    gridTemplateColumns: `6.5rem repeat(${participants.length * 2}, minmax(2.3rem, 1fr))`,
  };
  const heads = participants.map(([kind, name]) =>
    h("span", { class: `participant ${kind.toLowerCase()}`, title: `${kind}: ${name}` }, name),
  );
  const lifelines = participants.map((_, i) => h("i", { style: { gridColumn: i * 2 + 3 } }));
  return h(
    "div",
    { class: "sequence", style: { minWidth: `${8 + participants.length * 4.6}rem` } },
    h("div", { class: "participants", style }, h("span"), heads),
    h("div", { class: "lifelines", style }, lifelines),
    rows.map(({ entry, ends: [from, to] }) =>
      h(
        "button",
        {
          type: "button",
          class: "item opener",
          style,
          "data-key": entry.id,
          "aria-label": `${from[1]} to ${to[1]}: ${entry.operation ?? entry.method}, ${entry.status ?? "no response"}`,
          onclick: (event) => onOpen(entry.id, event),
        },
        h("span", { class: "mono muted" }, timeOfDay(entry.time)),
        arrows(entry, place(from), place(to)),
      ),
    ),
  );
}
