// One exchange in full, with the values at fault highlighted.

import { get } from "./api.js";
import { button, clipped, fill, h, outcome } from "./dom.js";
import { isJson, jsonBlock, marked } from "./json.js";
import { decoded, duration, flags, splitUrl, statusBadge } from "./labels.js";

const HEX_BYTES = 256;

/** The refusal's invalidParams, deviations and what was ignored, as {side, param, reason, rule}. */
function findingsOf(entry) {
  const params = entry.status >= 400 && entry.response.json?.invalidParams;
  const refused = (Array.isArray(params) ? params : [])
    .filter((item) => typeof item?.param === "string")
    .map(({ param, reason }) => ({
      side: "request",
      param,
      reason: typeof reason === "string" ? reason : "",
    }));
  const deviations = entry.deviations.map(({ rule, pointer, detail }) => {
    // "openapi" is about nfsim's own message, and "openapi-peer" about the answer that it got.
    const inResponse = rule === "openapi-peer" || (rule === "openapi" && entry.direction === "in");
    return { side: inResponse ? "response" : "request", param: pointer, reason: detail, rule };
  });
  const ignored = entry.ignored.map(({ pointer, reason }) => ({
    side: "request",
    param: pointer,
    reason,
    rule: "ignored",
  }));
  return [...refused, ...deviations, ...ignored];
}

const about = (findings, param) =>
  findings.filter((f) => f.param.toLowerCase() === param.toLowerCase());

const pairs = (rows) =>
  h(
    "dl",
    { class: "pairs" },
    rows.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]),
  );

function pathLine(entry, findings, apis) {
  const { host, path } = splitUrl(entry.url);
  const operations = apis.filter((api) => api.nf === entry.nf).flatMap((api) => api.operations);
  const route = entry.direction === "in" && operations.find((o) => o.operation === entry.operation);
  const template = route ? route.path.split("/") : [];
  // Counted from the end, since an apiRoot may have a path of its own.
  const segments = path.split("/").map((segment, index, all) => {
    const variable = template.at(index - all.length);
    return [
      index ? "/" : "",
      marked(segment, variable?.startsWith("{") ? about(findings, variable) : []),
    ];
  });
  return h(
    "div",
    { class: "code" },
    `${entry.method} `,
    h("span", { class: "muted" }, host),
    segments,
  );
}

function queryRows(query, findings) {
  return query.split("&").map((pair) => {
    const [name, ...rest] = pair.split("=").map(decoded);
    const [value, own] = [rest.join("="), about(findings, `query ${name}`)];
    if (!/^[{[]/.test(value) || !isJson(value)) return [name, marked(value, own)];
    // Within a parameter, the pointer starts the reason.
    const located = own.map((finding) => {
      const [, pointer = "", reason] = finding.reason.match(/^(\/\S*)? ?(.*)$/s);
      return { ...finding, pointer, reason };
    });
    return [name, jsonBlock(value, located)];
  });
}

function hexDump(content) {
  const bytes = [...atob(content.base64.slice(0, HEX_BYTES * 2)).slice(0, HEX_BYTES)];
  const hex = bytes.map((byte) => byte.charCodeAt(0).toString(16).padStart(2, "0")).join(" ");
  return content.size > HEX_BYTES ? `${hex} …` : hex;
}

function body(content, findings) {
  if (content.parts) {
    const first = content.parts.findIndex((part) => "json" in part);
    return content.parts.map((part, index) => [
      h(
        "h4",
        {},
        `Part ${part.contentId ?? index + 1}`,
        facts(part.contentType ?? "no type", `${part.size} bytes`),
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
  const text = "text" in content ? clipped(content.text, 100000) : hexDump(content);
  return h("div", { class: "code" }, marked(text, findings));
}

/** A pointer into a multipart body may start with the name of the part, such as /meta. */
function withinPart(part, finding) {
  const [, first, rest] = finding.pointer.match(/^\/([^/]*)(.*)$/s);
  const namesPart =
    [part.contentId, "meta"].includes(first) && !Object.hasOwn(Object(part.json), first);
  return namesPart ? { ...finding, pointer: rest } : finding;
}

const facts = (...words) => h("span", { class: "facts" }, words.filter(Boolean).join(" · "));

function message(content, findings) {
  const headers = Object.entries(content.headers);
  const inBody = findings
    .filter(({ param }) => param === "" || param.startsWith("/"))
    .map(({ param, reason, rule }) => ({ pointer: param, reason, rule }));
  return [
    content.size > 0 && !content.parts && h("h4", {}, "Body", facts(`${content.size} bytes`)),
    body(content, inBody),
    headers.length > 0 && h("h4", {}, "Headers"),
    pairs(headers.map(([name, value]) => [name, marked(value, about(findings, `header ${name}`))])),
  ];
}

function verdictTitle(entry) {
  if (entry.error) return "No response";
  if (entry.status >= 400) return "Refused";
  return entry.deviations.length > 0 ? "Deviations" : "Ignored";
}

function verdict(entry, findings) {
  const detail = entry.status >= 400 && entry.response.json?.detail;
  const headline = entry.error ?? (typeof detail === "string" && detail);
  if (!headline && !findings.length) return null;
  const lines = findings
    .filter(
      ({ param, reason, rule }) =>
        rule || !String(headline).startsWith(`${param || "the body"} ${reason}`),
    )
    .map(({ param, reason, rule }) =>
      h("li", {}, h("code", {}, param || "the body"), ` ${reason}`, rule && ` (${rule})`),
    );
  return h(
    "div",
    { class: `verdict ${entry.status && entry.status < 500 ? "warn" : "bad"}` },
    h("strong", {}, entry.cause ?? verdictTitle(entry)),
    headline && h("p", {}, headline),
    lines.length > 0 && h("ul", {}, lines),
  );
}

function copyAsCurl(entry) {
  const { element, run } = outcome();
  const shown = h("pre", { class: "code", hidden: true });
  async function copy() {
    const command = (await get(`/journal/${entry.id}/curl`)).trimEnd();
    fill(shown, command).hidden = false;
    try {
      await navigator.clipboard.writeText(command);
      return "Copied.";
    } catch {
      // Browsers offer the clipboard only on loopback and over TLS.
      getSelection().selectAllChildren(shown);
      return "Selected: copy it with your keyboard.";
    }
  }
  return [
    h(
      "div",
      { class: "row" },
      button("Copy as curl", () => run(copy)),
      element,
    ),
    shown,
  ];
}

export const exchangeTitle = (entry) => [
  statusBadge(entry),
  entry.operation ?? entry.method,
  flags(entry),
];

export function exchangeBody(entry, apis) {
  const findings = findingsOf(entry);
  const of = (side) => findings.filter((finding) => finding.side === side);
  const { query } = splitUrl(entry.url);
  const nf = entry.nf?.toUpperCase() ?? "nfsim";
  const who =
    entry.direction === "out" ? `sent by ${nf}` : `to ${nf} from ${entry.peer ?? "this process"}`;
  return [
    h("p", {}, facts(`#${entry.id}`, entry.time, who, entry.protocol, duration(entry))),
    verdict(entry, findings),
    entry.truncated && h("p", { class: "verdict" }, "A body is cut off (journal.body_bytes)."),
    copyAsCurl(entry),
    h(
      "section",
      { "aria-label": "Request" },
      h("h3", {}, "Request"),
      pathLine(entry, of("request"), apis),
      query !== "" && [h("h4", {}, "Query"), pairs(queryRows(query, of("request")))],
      message(entry.request, of("request")),
    ),
    entry.response &&
      h(
        "section",
        { "aria-label": "Response" },
        h("h3", {}, "Response"),
        message(entry.response, of("response")),
      ),
  ];
}
