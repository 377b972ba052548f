// Where the tables of the State view come from: the NFs' listings, and the deliveries.
//
// A source has a `key`, a `group`, a `title`, a `hint` for when it is empty, and
// `read(after, text, isWanted)`, which gives {rows, keys, next, total}. It may have `canSearch`,
// the `content` of its records, and an `action` for each row.

import { get, parseExactly, send } from "./api.js";
import { span } from "./clock.js";
import { RECORDS } from "./records.js";

export const PAGE = 50;

function listing({ nf, title }) {
  const [group, path] = [nf.toUpperCase(), `/listings/${nf}/${encodeURIComponent(title)}`];
  return {
    group,
    title,
    hint: `What the ${group} stores of this kind appears here, as soon as a request creates it.`,
    canSearch: true,
    content: RECORDS[`${group}/${title}`],
    // One request searches only so many rows, so a page may take several.
    async read(after, text, isWanted) {
      const page = { rows: [], keys: [], next: after };
      do {
        const query = { after: page.next, limit: PAGE - page.rows.length, text, cursors: true };
        const { rows, cursors, next } = await get(path, query, parseExactly);
        page.rows.push(...rows);
        page.keys.push(...cursors);
        page.next = next;
      } while (page.next !== null && page.rows.length < PAGE && isWanted());
      return page;
    },
  };
}

const nextAttempt = (seconds) =>
  seconds === null ? "under way" : `in ${span(Math.ceil(seconds))}`;

const deliveries = (kind, title, hint, verb, done) => ({
  group: "Deliveries",
  title,
  hint,
  action: {
    verb,
    async run({ id }) {
      await send("POST", `/deliveries/${id}/retry`);
      return `Delivery ${id} ${done}.`;
    },
  },
  async read(after) {
    const found = await get("/deliveries", { after, limit: PAGE + 1 });
    const rows = found[kind]
      .slice(0, PAGE)
      .map(({ id, error, retryIn, attempts, uri, ...rest }) => ({
        id,
        ...(kind === "pending" && { "next attempt": nextAttempt(retryIn) }),
        "last error": error,
        attempts,
        uri,
        ...rest,
      }));
    return {
      rows,
      keys: rows.map((row) => String(row.id)),
      next: found[kind].length > PAGE ? rows.at(-1).id : null,
      total: found[`${kind}Count`],
    };
  },
});

const DELIVERIES = [
  deliveries(
    "pending",
    "Pending",
    "A notification waits here while its target is slow or is being retried.",
    "Try now",
    "waits no longer",
  ),
  deliveries(
    "failed",
    "Failed",
    "A notification that nfsim has given up on appears here, ready to retry.",
    "Retry",
    "is queued again",
  ),
];

export async function readSources() {
  const all = [...(await get("/listings")).listings.map(listing), ...DELIVERIES];
  return all.map((each) => ({ ...each, key: `${each.group}/${each.title}` }));
}
