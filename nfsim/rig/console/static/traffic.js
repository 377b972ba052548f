// The journal, as a list or as a sequence diagram.

import { latestGetter, send, url } from "./api.js";
import { timeOfDay } from "./clock.js";
import {
  arrowKeys,
  button,
  byKey,
  clipped,
  empty,
  field,
  h,
  outcome,
  painter,
  select,
  table,
} from "./dom.js";
import { exchangeBody, exchangeTitle } from "./exchange.js";
import { decoded, duration, flags, shortOperation, splitUrl, statusBadge } from "./labels.js";
import { withPanel } from "./panel.js";
import { sequence } from "./sequence.js";

const PAGE = 200;
const ANY = ["", "any"];

function filterForm({ nfs, params }) {
  const statuses = ["2xx", "3xx", "4xx", "5xx"];
  const methods = ["GET", "PUT", "POST", "PATCH", "DELETE"];
  const check = (name, label) =>
    h(
      "label",
      { class: "check" },
      h("input", { type: "checkbox", name, value: "true", checked: !!params[name] }),
      label,
    );
  return h(
    "form",
    { class: "row", role: "search", onsubmit: (event) => event.preventDefault() },
    field("NF", select("nf", [ANY, ...Object.keys(nfs)], params.nf)),
    field(
      "Direction",
      select("direction", [ANY, ["in", "served"], ["out", "sent"]], params.direction),
    ),
    field("Method", select("method", [ANY, ...methods], params.method)),
    field("Status", select("status", [ANY, ...statuses], params.status)),
    field("Path contains", h("input", { type: "search", name: "path", value: params.path })),
    check("deviations", "Deviations"),
    check("ignored", "Ignored"),
  );
}

const choicesOf = (form) => ({
  deviations: "",
  ignored: "",
  ...Object.fromEntries(new FormData(form)),
});

function criteriaOf(form) {
  const { path, ...others } = choicesOf(form);
  return { ...others, path: path && `*${path.replace(/[[?]/g, "[$&]")}*` };
}

function row(entry, onOpen) {
  const { host, path, query } = splitUrl(entry.url);
  const where = (entry.direction === "out" && host !== location.host ? host : "") + path;
  return h(
    "tr",
    { class: "item", onclick: (event) => onOpen(entry.id, event) },
    h(
      "td",
      {},
      h(
        "button",
        { type: "button", class: "opener mono muted", "data-key": entry.id },
        timeOfDay(entry.time),
      ),
    ),
    h(
      "td",
      {},
      entry.nf?.toUpperCase() ?? "–",
      h("span", { class: "muted" }, ` ${entry.direction}`),
    ),
    h("td", {}, statusBadge(entry)),
    h("td", { class: "mono" }, entry.method),
    h(
      "td",
      { class: "mono", title: clipped(entry.url, 1000) },
      flags(entry),
      clipped(where, 300),
      query && h("span", { class: "muted" }, `?${clipped(decoded(query), 300)}`),
    ),
    h("td", { title: entry.operation }, shortOperation(entry)),
    h("td", { class: "muted" }, duration(entry)),
  );
}

function nothingYet(filtered) {
  if (filtered)
    return empty("No exchange matches", "Loosen the filters. New matches appear as they happen.");
  const command = `nfsim call --url ${location.origin} PUT /nudsf-dr/v1/lab/ue/records/r1 -p 'meta={}'`;
  return empty(
    "No traffic yet",
    "Requests and notifications appear here as they happen. With the UDSF, try:",
    command,
  );
}

/** Note which rows are in view. The returned function scrolls back to them after a redraw. */
function saveScrollPosition(list) {
  const top = (element) => element.getBoundingClientRect().top;
  const first = [...list.querySelectorAll(".opener")].find((opener) => top(opener) >= top(list));
  const before = list.scrollTop > 0 && first && top(first);
  return () => {
    const again = before && byKey(list, first.dataset.key);
    if (again) list.scrollTop += top(again) - before;
  };
}

export default async function traffic(page) {
  const { params } = page;
  const [getJournal, getEntry] = [latestGetter(), latestGetter()];
  const form = filterForm(page);
  const list = h("div", { class: "scroll", onkeydown: arrowKeys });
  const panel = withPanel("Exchange", list, list, () => page.remember({ open: "" }));
  const actions = outcome();
  const har = h("a", { class: "button", download: "nfsim.har" }, "Save as HAR");
  const pause = button("Pause", () => setPaused(!paused));
  const modes = ["List", "Sequence"].map((mode) =>
    button(mode, () => change({ as: mode === "List" ? "" : "sequence" })),
  );
  let [limit, paused, entries] = [PAGE, false, []];

  const paint = painter(list, (shown, asSequence, filtered, hasOlder) => {
    if (!shown.length) return nothingYet(filtered);
    const older =
      hasOlder &&
      h("p", { class: "more" }, button("Show older", showOlder, { "data-key": "older" }));
    if (asSequence) return [older, sequence(shown, page.nfs, open)];
    const headings = ["Time (UTC)", "NF", "Status", "Method", "Target", "Operation", "Took"];
    return [
      table(
        headings,
        shown.toReversed().map((entry) => row(entry, open)),
        { class: "journal" },
      ),
      older,
    ];
  });

  function draw() {
    const asSequence = params.as === "sequence";
    const atEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 30;
    const switched = modes[1].ariaPressed !== String(asSequence);
    [modes[0].ariaPressed, modes[1].ariaPressed] = [!asSequence, asSequence];
    har.href = url("/journal/har", criteriaOf(form));
    const restoreScrollPosition = saveScrollPosition(list);
    paint(
      entries,
      asSequence,
      Object.values(criteriaOf(form)).some(Boolean),
      entries.length === limit,
    );
    panel.mark();
    if (asSequence && (switched || (atEnd && !params.open))) list.scrollTop = list.scrollHeight;
    else if (switched) list.scrollTop = 0;
    else restoreScrollPosition();
  }

  async function load() {
    const journal = await getJournal("/journal", { ...criteriaOf(form), limit, messages: false });
    entries = journal?.entries ?? entries;
    draw();
  }

  // Rows that are replaced between a press and its release would swallow the click.
  const refresh = () => paused || list.matches(":active") || load();

  async function open(id, event) {
    page.remember({ open: id });
    try {
      const entry = await getEntry(`/journal/${encodeURIComponent(id)}`);
      if (entry)
        panel.show(String(id), exchangeTitle(entry), exchangeBody(entry, page.apis), event);
    } catch (error) {
      panel.show(String(id), `#${id}`, h("p", { class: "verdict" }, error.message), event);
    }
  }

  function setPaused(value) {
    paused = value;
    pause.textContent = paused ? "Resume" : "Pause";
  }

  function change(choices) {
    page.remember(choices);
    draw();
  }

  function showOlder() {
    limit += PAGE;
    actions.run(load);
  }

  async function clear() {
    await send("DELETE", "/journal");
    panel.close();
    await load();
  }

  form.addEventListener("input", () => {
    page.remember(choicesOf(form));
    limit = PAGE;
    load().catch(page.refresh);
  });
  if (params.open) await open(params.open);

  const buttons = [
    h("span", { class: "toggle" }, modes),
    pause,
    button("Clear", () => actions.run(clear)),
    har,
  ];
  const toolbar = h(
    "div",
    { class: "toolbar" },
    form,
    h("div", { class: "row" }, actions.element, buttons),
  );
  return { element: [toolbar, panel.element], seconds: 1, refresh };
}
