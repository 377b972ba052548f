// One exchange in full, with the values at fault highlighted.

import { actionGroup } from "./actions.js";
import { get } from "./api.js";
import { body } from "./body.js";
import { facts, fill, h } from "./dom.js";
import { isJson, jsonBlock, marked } from "./json.js";
import { decodedQuery, duration, flags, splitUrl, statusBadge } from "./labels.js";
import { requireSameRun, server } from "./server.js";
import { pairs } from "./tables.js";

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

function pathLine(entry, findings) {
  const { host, path } = splitUrl(entry.url);
  const operations = server.apis
    .filter((api) => api.nf === entry.nf)
    .flatMap((api) => api.operations);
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
    const [name, ...rest] = pair.split("=").map(decodedQuery);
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
  const actions = actionGroup();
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
  return [h("div", { class: "row" }, actions.button("Copy as curl", copy), actions.element), shown];
}

const exchangeTitle = (entry) => [
  statusBadge(entry),
  entry.operation ?? entry.method,
  flags(entry),
];

function exchangeBody(entry) {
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
      pathLine(entry, of("request")),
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

/** The journal's entry with this id, as an item for a panel. */
export const exchangeItem = (id, key = String(id)) => ({
  key,
  async read() {
    await requireSameRun();
    return get(`/journal/${encodeURIComponent(id)}`);
  },
  title: exchangeTitle,
  body: exchangeBody,
});
