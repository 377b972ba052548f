// What the NFs hold, from their listings, and the deliveries. Both come a page at a time.

import { get, send } from "./api.js";
import { countdown } from "./clock.js";
import { arrowKeys, button, clipped, empty, fill, h, outcome, painter, table } from "./dom.js";
import { jsonBlock } from "./json.js";
import { withPanel } from "./panel.js";

const PAGE = 50;

// A source has a group, a title, a hint for when it is empty, and `read(cursor)`.

const listing = ({ nf, title }) => ({
  group: nf.toUpperCase(),
  title,
  hint: `What the ${nf.toUpperCase()} stores of this kind appears here, as soon as a request creates it.`,
  read: (after) => get(`/listings/${nf}/${encodeURIComponent(title)}`, { after, limit: PAGE }),
});

const deliveries = (kind, title, hint) => ({
  group: "Deliveries",
  title,
  hint,
  canRetry: kind === "failed",
  async read(after) {
    const found = await get("/deliveries", { after, limit: PAGE + 1 });
    const rows = found[kind]
      .slice(0, PAGE)
      .map(({ id, error, attempts, ...rest }) => ({ id, error, attempts, ...rest }));
    return {
      rows,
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
  ),
  deliveries(
    "failed",
    "Failed",
    "A notification that nfsim has given up on appears here, ready to retry.",
  ),
];

const idOf = (source) => `${source.group}/${source.title}`;

function cell(name, value) {
  if (value == null) return h("span", { class: "muted" }, "–");
  if (name === "due" && typeof value === "string") return countdown(value);
  const words = [value].flat();
  const plain = words.length > 0 && words.every((word) => typeof word === "string");
  return clipped(plain ? words.join(", ") : JSON.stringify(value), 200);
}

export default async function state(page) {
  const sources = [...(await get("/listings")).listings.map(listing), ...DELIVERIES];
  let source = sources.find((each) => idOf(each) === page.params.show) ?? sources[0];
  let cursors = [""];
  let next = null;

  const list = h("div", { class: "scroll", onkeydown: arrowKeys });
  const [title, range] = [h("h2"), h("span", { class: "muted" })];
  const actions = outcome();
  const back = button("Previous", () => cursors.length > 1 && goToPage(cursors.slice(0, -1)));
  const forward = button("Next", () => next !== null && goToPage([...cursors, next]));
  const toolbar = h(
    "div",
    { class: "toolbar" },
    title,
    h("div", { class: "row" }, actions.element, range, back, forward),
  );
  const panel = withPanel("Row", h("div", { class: "column" }, toolbar, list), list);
  const links = sources.map((each) =>
    button(each.title, () => choose(each), { "aria-label": idOf(each) }),
  );

  function retry(event, id) {
    event.stopPropagation();
    actions.run(async () => {
      await send("POST", `/deliveries/${id}/retry`);
      await refresh();
      return `Delivery ${id} is queued again.`;
    });
  }

  function drawRow(row, names) {
    const key = JSON.stringify(names.slice(0, 3).map((name) => row[name])).slice(0, 1000);
    const [first, ...rest] = names.map((name) => cell(name, row[name]));
    return h(
      "tr",
      {
        class: "item",
        onclick: (event) => panel.show(key, source.title, jsonBlock(JSON.stringify(row)), event),
      },
      h("td", {}, h("button", { type: "button", class: "opener", "data-key": key }, first)),
      source.canRetry &&
        h(
          "td",
          {},
          button("Retry", (event) => retry(event, row.id), { "data-key": `retry ${row.id}` }),
        ),
      rest.map((content) => h("td", {}, content)),
    );
  }

  const paint = painter(list, (rows) => {
    if (!rows.length) return empty("Nothing here yet", source.hint);
    const names = [...new Set(rows.flatMap(Object.keys))];
    const headings = source.canRetry ? names.toSpliced(1, 0, "action") : names;
    return table(
      headings,
      rows.map((row) => drawRow(row, names)),
      { class: "listing" },
    );
  });

  async function refresh() {
    const asked = cursors;
    const found = await source.read(asked.at(-1));
    if (asked !== cursors) return;
    if (!found.rows.length && cursors.length > 1) return goToPage(cursors.slice(0, -1));
    next = found.next;
    const before = (cursors.length - 1) * PAGE;
    const total = found.total ? ` of ${found.total}` : "";
    fill(range, found.rows.length > 0 && `${before + 1}–${before + found.rows.length}${total}`);
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    [back.ariaDisabled, forward.ariaDisabled] = [cursors.length === 1, next === null];
    paint(found.rows, idOf(source));
    panel.mark();
  }

  function goToPage(to) {
    [cursors, next, list.scrollTop] = [to, null, 0];
    return page.refresh();
  }

  function name() {
    fill(title, h("span", { class: "muted" }, `${source.group} / `), source.title);
    links.forEach((link, index) => (link.ariaCurrent = sources[index] === source ? "true" : null));
  }

  function choose(chosen) {
    source = chosen;
    page.remember({ show: idOf(source) });
    name();
    panel.close();
    fill(actions.element);
    goToPage([""]);
  }

  name();
  const menu = sources.map((each, index) => [
    each.group !== sources[index - 1]?.group && h("h3", {}, each.group),
    links[index],
  ]);
  const element = h(
    "div",
    { class: "sided" },
    h("nav", { class: "side", "aria-label": "Listings" }, menu),
    panel.element,
  );
  return { element, seconds: 2, refresh };
}
