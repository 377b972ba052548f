// Exchanges as a sequence diagram: consumers on the left, then the NFs, then callback targets.

import { timeOfDay } from "./clock.js";
import { button, h } from "./dom.js";
import { flags, shortOperation, splitUrl, targetName, tone } from "./labels.js";
import { server } from "./server.js";

const KINDS = ["consumer", "NF", "target"];

const isInternal = (entry) => entry.direction === "in" && !entry.peer;

/** A call between two NFs of this process is journalled as served, and then again as sent. */
function withoutDuplicates(entries) {
  const unpaired = new Map();
  return entries.filter((entry) => {
    const key = [entry.userAgent, entry.method, splitUrl(entry.url).path].join(" ");
    const waiting = unpaired.get(key) ?? 0;
    const isDuplicate = entry.direction === "out" && waiting > 0;
    if (isInternal(entry)) unpaired.set(key, waiting + 1);
    if (isDuplicate) unpaired.set(key, waiting - 1);
    return !isDuplicate;
  });
}

/** The sender and the receiver. They follow from the entry alone, whatever else is shown. */
function ends(entry) {
  const { nfs } = server;
  const receiver = entry.arrow.receiver && ["NF", entry.arrow.receiver.toUpperCase()];
  if (entry.direction === "out") {
    return [
      ["NF", entry.nf?.toUpperCase() ?? "nfsim"],
      receiver ?? ["target", targetName(entry.url)],
    ];
  }
  const [agent, nf] = [entry.userAgent ?? "", receiver ?? ["NF", "nfsim"]];
  const own = Object.keys(nfs).find((name) => agent.endsWith(nfs[name].nfInstanceId));
  if (own && !entry.peer) return [["NF", own.toUpperCase()], nf];
  // An NF's User-Agent starts with its type and a hyphen (TS 29.500 5.2.2.2).
  const name = agent.match(/^[A-Z0-9_]+(?=-|$)|^[^\s/]+/)?.[0];
  return [["consumer", name === "Mozilla" ? "browser" : (name ?? entry.peer ?? "nfsim")], nf];
}

const operationOf = (entry) =>
  shortOperation(entry.arrow.operation ?? entry.operation) ?? entry.method;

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
  const answer = entry.status
    ? [entry.status, entry.cause].filter(Boolean).join(" ")
    : "no response";
  return h(
    "span",
    { class: "arrows", style: { gridColumn }, title: `${entry.method} ${entry.url}` },
    h("span", { class: `arrow ${there}` }, h("span", {}, operationOf(entry))),
    h(
      "span",
      { class: `arrow answer ${back} ${tone(entry.status)}` },
      h("span", {}, answer, flags(entry)),
    ),
  );
}

export function sequence(entries, onOpen) {
  const shown = withoutDuplicates(entries);
  const rows = shown.map((entry) => ({ entry, ends: ends(entry) }));
  const participants = participantsOf(rows);
  const place = (end) => participants.findIndex((other) => other.join() === end.join());
  const style = {
    gridTemplateColumns: `var(--about) repeat(${participants.length * 2}, minmax(2.3rem, 1fr))`,
  };
  const heads = participants.map(([kind, name]) =>
    h("span", { class: `participant ${kind.toLowerCase()}`, title: `${kind}: ${name}` }, name),
  );
  const lifelines = participants.map((_, i) => h("i", { style: { gridColumn: i * 2 + 3 } }));
  function item({ entry, ends: [from, to] }) {
    const { subject } = entry.arrow;
    const [operation, outcome] = [operationOf(entry), entry.status ?? "no response"];
    const about = h(
      "span",
      { class: "about mono" },
      h("span", { class: "muted" }, timeOfDay(entry.time)),
      h("span", { class: "subject", title: subject }, subject),
      h("span", { class: "route" }, `${from[1]} → ${to[1]}: ${operation}, ${outcome}`),
    );
    const attributes = {
      class: "item opener",
      style,
      "data-key": entry.id,
      "aria-label": `${from[1]} to ${to[1]}: ${operation} of ${subject}, ${outcome}`,
    };
    const content = [about, arrows(entry, place(from), place(to))];
    return button(content, (event) => onOpen(entry.id, event), attributes);
  }
  return h(
    "div",
    {
      class: "sequence",
      style: { minWidth: `calc(var(--about) + ${1.5 + participants.length * 4.6}rem)` },
    },
    h("div", { class: "participants", style }, h("span"), heads),
    h("div", { class: "lifelines", style }, lifelines),
    rows.map(item),
  );
}
