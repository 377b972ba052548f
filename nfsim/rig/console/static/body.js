// The body of a message or a stored part: JSON, text, bytes, or several parts.

import { clipped, facts, h } from "./dom.js";
import { isJson, jsonBlock, marked } from "./json.js";

const HEX_BYTES = 256;
const LONGEST_TEXT = 100000;

function hexDump(content) {
  const bytes = [...atob(content.base64.slice(0, HEX_BYTES * 2)).slice(0, HEX_BYTES)];
  const hex = bytes.map((byte) => byte.charCodeAt(0).toString(16).padStart(2, "0")).join(" ");
  return content.size > HEX_BYTES ? `${hex} …` : hex;
}

/** A pointer into a multipart body may start with the name of the part, such as /meta. */
function withinPart(part, finding) {
  const [, first, rest] = finding.pointer.match(/^\/([^/]*)(.*)$/s);
  const namesPart =
    [part.contentId, "meta"].includes(first) && !Object.hasOwn(Object(part.json), first);
  return namesPart ? { ...finding, pointer: rest } : finding;
}

export const sizeOf = ({ size, truncated }) =>
  `${size} bytes${truncated ? ", of which the start is shown" : ""}`;

/** `content` is as the control API gives it. Each of `findings` is a {pointer, reason, rule}. */
export function body(content, findings = []) {
  if (content.parts) {
    const first = content.parts.findIndex((part) => "json" in part);
    return content.parts.map((part, index) => [
      h(
        "h4",
        {},
        `Part ${part.contentId ?? index + 1}`,
        facts(part.contentType ?? "no type", sizeOf(part)),
      ),
      body(
        part,
        index === first ? findings.filter((f) => f.pointer).map((f) => withinPart(part, f)) : [],
      ),
    ]);
  }
  if (!content.size) return null;
  if ("json" in content || (/^\s*[{[]/.test(content.text) && isJson(content.text))) {
    return jsonBlock(content.text, findings);
  }
  const text = "text" in content ? clipped(content.text, LONGEST_TEXT) : hexDump(content);
  return h("div", { class: "code" }, marked(text, findings));
}
