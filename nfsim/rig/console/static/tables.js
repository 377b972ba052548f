// Tables. In a narrow place each row becomes a block, in which every cell carries its heading.

import { clipped, h } from "./dom.js";

const LONGEST_CELL = 200;

/** A heading is a text, or a [text, tooltip] pair. */
export function table(headings, rows, kind = "") {
  const pairs = headings.map((heading) => [heading].flat());
  for (const { cells } of rows) {
    [...cells].forEach((cell, index) => (cell.dataset.label = pairs[index][0]));
  }
  const heads = pairs.map(([text, title]) => h("th", { scope: "col", title }, text));
  return h(
    "div",
    { class: "table" },
    h("table", { class: kind }, h("thead", {}, h("tr", {}, heads)), h("tbody", {}, rows)),
  );
}

export const row = (cells, attributes = {}) =>
  h(
    "tr",
    attributes,
    cells.map((content) => h("td", {}, content)),
  );

/** A row that opens a panel. Its first cell is the button for the keyboard. */
export function itemRow(key, [first, ...rest], onclick) {
  const opener = h("button", { type: "button", class: "opener", "data-key": key }, first);
  return row([opener, ...rest], { class: "item", onclick });
}

/** Any JSON value, short enough for a cell. */
export function valueCell(value) {
  if (value == null || value === "") return h("span", { class: "muted absent" }, "–");
  const words = [value].flat();
  const isPlain = words.length > 0 && words.every((word) => typeof word === "string");
  return clipped(isPlain ? words.join(", ") : JSON.stringify(value), LONGEST_CELL);
}

/** Names with their values, one below the other. */
export const pairs = (rows) =>
  h(
    "dl",
    { class: "pairs" },
    rows.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
  );
