// JSON laid out from its text, so that long numbers, repeated names and the order stay as sent.

import { button, clipped, fill, h } from "./dom.js";

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{[]\s*[}\]]|[{}[\],:]|[^\s{}[\],:"]+/g;
const FIRST_LINES = 400;
const CONTEXT_LINES = 10;
const LONGEST_TOKEN = 2000;
const FOLDED_LENGTH = 60;

/** Each line has its depth, its tokens, and the JSON pointer of the value that starts on it. */
function layOut(text) {
  const lines = [];
  const open = [];
  let line = null;
  const start = (pointer) => lines.push((line = { depth: open.length, pointer, tokens: [] }));
  for (const [token] of text.matchAll(TOKEN)) {
    const parent = open.at(-1);
    if (token === "}" || token === "]") {
      open.pop();
      start(null);
      line.tokens.push([null, token]);
    } else if (token === "," || token === ":") {
      line.tokens.push([null, token === ":" ? ": " : ","]);
      parent.wantsName = token === "," && !parent.isArray;
    } else if (parent?.wantsName) {
      start(`${parent.pointer}/${JSON.parse(token).replaceAll("~", "~0").replaceAll("/", "~1")}`);
      line.tokens.push(["name", token]);
    } else {
      if (!parent) start("");
      else if (parent.isArray) start(`${parent.pointer}/${parent.count++}`);
      const kind = token[0] === '"' ? "string" : /^[{[]/.test(token) ? null : "literal";
      line.tokens.push([kind, kind ? token : token.replace(/\s/g, "")]);
      if (token === "{" || token === "[") {
        open.push({
          pointer: line.pointer,
          isArray: token === "[",
          wantsName: token === "{",
          count: 0,
        });
      }
    }
  }
  return lines;
}

/** A finding about an attribute that is absent goes to the nearest one that is there. */
function attach(lines, findings) {
  const byPointer = new Map(lines.map((line) => [line.pointer, line]));
  for (const { pointer, reason, rule } of findings) {
    let nearest = pointer;
    while (!byPointer.has(nearest))
      nearest = nearest.slice(0, Math.max(nearest.lastIndexOf("/"), 0));
    const absent = pointer.slice(nearest.length + 1);
    (byPointer.get(nearest).notes ??= []).push({ reason: `${absent} ${reason}`.trim(), rule });
  }
}

function drawLine({ depth, tokens, notes }, longest) {
  const spans = tokens.map(([kind, text]) => h("span", { class: kind }, clipped(text, longest)));
  return h(
    "div",
    { style: { paddingLeft: `${Math.min(depth, 30) * 2}ch` } },
    marked(spans, notes ?? []),
  );
}

/** A value with the reasons of its findings. One that was only ignored is struck through. */
export function marked(value, findings) {
  if (!findings.length) return value;
  const tag = findings.every(({ rule }) => rule === "ignored") ? "s" : "mark";
  const reasons = findings.map(({ reason }) => reason).join("; ");
  return [h(tag, {}, value), h("span", { class: "note" }, reasons)];
}

export function isJson(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** `text` is valid JSON. Each of `findings` is a {pointer, reason, rule} to highlight. */
export function jsonBlock(text, findings = []) {
  const lines = layOut(text);
  attach(lines, findings);
  const block = h("div", { class: "code" });
  const near = (index) => lines.slice(Math.max(index - CONTEXT_LINES, 0), index + CONTEXT_LINES);
  const shown = new Set(lines.slice(0, FIRST_LINES));
  lines.forEach((line, index) => line.notes && near(index).forEach((other) => shown.add(other)));
  const isCut =
    shown.size < lines.length ||
    lines.some((line) => line.tokens.some(([, token]) => token.length > LONGEST_TOKEN));
  const showAll = () => {
    fill(block);
    for (const line of lines) block.append(drawLine(line, Infinity));
  };
  return fill(
    block,
    lines.map((line, index) =>
      shown.has(line)
        ? drawLine(line, LONGEST_TOKEN)
        : shown.has(lines[index - 1]) && h("div", {}, "⋮"),
    ),
    isCut && button("Show all", showAll),
  );
}

/** A value on one line. If it is too long for that, a click unfolds it. */
export function foldedJson(value, label) {
  const text = JSON.stringify(value);
  if (!label && text.length <= FOLDED_LENGTH) return h("code", {}, text);
  const summary = h("summary", {}, label ?? h("code", {}, clipped(text, FOLDED_LENGTH)));
  const ontoggle = ({ target }) => target.children.length > 1 || target.append(jsonBlock(text));
  return h("details", { ontoggle }, summary);
}
