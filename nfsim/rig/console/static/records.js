// What a UDSF or ADRF record holds, for the panel of its row.

import { get } from "./api.js";
import { body, sizeOf } from "./body.js";
import { utc } from "./clock.js";
import { facts, h } from "./dom.js";

const omitted = (shown, count, what) =>
  shown.length < count &&
  h("p", { class: "none" }, `These are the first ${shown.length} of ${count} ${what}.`);

const udsf = {
  read: ({ realm, storage, id }) => get("/udsf/record", { realm, storage, id }),
  body({ parts: [meta, ...blocks], count }) {
    const block = (part) => [
      h("h4", {}, part.contentId, facts(part.contentType, sizeOf(part))),
      body(part),
    ];
    return [
      h("h3", {}, "Meta", meta.truncated && facts(sizeOf(meta))),
      body(meta),
      h("h3", {}, blocks.length ? "Blocks" : "No blocks"),
      blocks.map(block),
      omitted(blocks, count - 1, "blocks"),
    ];
  },
};

const adrf = {
  read: ({ storeTransId }) => get("/adrf/record", { storeTransId }),
  body({ reports, count }) {
    const report = (each) => [
      h(
        "h4",
        {},
        each.event || each.source,
        facts(`${utc(each.time)} UTC`, ...each.ues, sizeOf(each)),
      ),
      body(each),
    ];
    return [h("h3", {}, "Reports"), reports.map(report), omitted(reports, count, "reports")];
  },
};

/** By listing: `read(row)`, which gives null once the record is gone, and `body(content)`. */
export const RECORDS = { "UDSF/Records": udsf, "ADRF/Records": adrf };
