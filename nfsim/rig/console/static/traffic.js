// The journal, as a list or as a sequence diagram.

import { actionGroup, confirmed } from "./actions.js";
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
  input,
  painter,
  searchBox,
  select,
} from "./dom.js";
import { exchangeItem } from "./exchange.js";
import {
  decodedQuery,
  directionName,
  DIRECTIONS,
  duration,
  flags,
  METHODS,
  shortOperation,
  splitUrl,
  statusBadge,
} from "./labels.js";
import { withPanel } from "./panel.js";
import { sequence } from "./sequence.js";
import { nfSelect } from "./server.js";
import { itemRow, table } from "./tables.js";

const PAGE = 200;
const ANY = ["", "any"];
const HEADINGS = ["Time (UTC)", "NF", "Status", "Method", "Target", "Operation", "Took"];

function filterForm(params) {
  const check = (name, label) =>
    h(
      "label",
      { class: "check" },
      input(name, { type: "checkbox", value: "true", checked: !!params[name] }),
      label,
    );
  return h(
    "form",
    { class: "row", role: "search", onsubmit: (event) => event.preventDefault() },
    field("NF", nfSelect(params.nf)),
    field("Direction", select("direction", [ANY, ...DIRECTIONS], params.direction)),
    field("Method", select("method", [ANY, ...METHODS], params.method)),
    field("Status", select("status", [ANY, "2xx", "3xx", "4xx", "5xx"], params.status)),
    searchBox("path", "UE, query or path contains", params.path),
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
  return { ...others, text: path.trim() };
}

function row(entry, onOpen) {
  const { host, path, query } = splitUrl(entry.url);
  const where = (entry.direction === "out" && host !== location.host ? host : "") + path;
  const target = h(
    "span",
    { class: "mono", title: clipped(entry.url, 1000) },
    clipped(where, 300),
    query && h("span", { class: "muted" }, `?${clipped(decodedQuery(query), 300)}`),
  );
  const cells = [
    h("span", { class: "mono muted" }, timeOfDay(entry.time)),
    [
      entry.nf?.toUpperCase() ?? "–",
      h("span", { class: "muted" }, ` ${directionName(entry.direction)}`),
    ],
    statusBadge(entry),
    h("span", { class: "mono" }, entry.method),
    [flags(entry), target],
    h("span", { title: entry.operation }, shortOperation(entry.operation)),
    h("span", { class: "muted" }, duration(entry)),
  ];
  return itemRow(entry.id, cells, (event) => onOpen(entry.id, event));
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
  const getJournal = latestGetter();
  const form = filterForm(params);
  const list = h("div", { class: "scroll", onkeydown: arrowKeys });
  const panel = withPanel("Exchange", list, list, () => page.remember({ open: "" }));
  const actions = actionGroup(load);
  const har = h("a", { class: "button", download: "nfsim.har" }, "Save as HAR");
  const pause = button("Pause", () => setPaused(!paused));
  const modes = ["List", "Sequence"].map((mode) =>
    button(mode, () => change({ as: mode === "List" ? "" : "sequence" })),
  );
  let [limit, paused] = [PAGE, false];

  const paint = painter(list, (shown, asSequence, filtered, hasOlder) => {
    if (!shown.length) return nothingYet(filtered);
    const showOlder = () => change({}, limit + PAGE);
    const older =
      hasOlder &&
      h("p", { class: "more" }, button("Show older", showOlder, { "data-key": "older" }));
    if (asSequence) return [older, sequence(shown, open)];
    return [
      table(
        HEADINGS,
        shown.toReversed().map((entry) => row(entry, open)),
        "journal",
      ),
      older,
    ];
  });

  function draw(entries, asSequence) {
    const atEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 30;
    const switched = modes[1].ariaPressed !== String(asSequence);
    [modes[0].ariaPressed, modes[1].ariaPressed] = [!asSequence, asSequence];
    const restoreScrollPosition = saveScrollPosition(list);
    paint(
      entries,
      asSequence,
      Object.values(criteriaOf(form)).some(Boolean),
      entries.length === limit,
    );
    panel.refresh();
    if (asSequence && (switched || (atEnd && !params.open))) list.scrollTop = list.scrollHeight;
    else if (switched) list.scrollTop = 0;
    else restoreScrollPosition();
  }

  /** `isWanted` is asked when the answer has come. */
  async function load(isWanted = () => true) {
    const [criteria, arrows] = [criteriaOf(form), params.as === "sequence"];
    har.href = url("/journal/har", criteria);
    const journal = await getJournal("/journal", { ...criteria, limit, arrows, messages: false });
    if (journal && isWanted()) draw(journal.entries, arrows);
  }

  function open(id, event) {
    page.remember({ open: id });
    return panel.open(exchangeItem(id), event);
  }

  function setPaused(value) {
    paused = value;
    pause.textContent = paused ? "Resume" : "Pause";
  }

  function change(choices, newLimit = limit) {
    page.remember(choices);
    limit = newLimit;
    load().catch(page.refresh);
  }

  const clear = confirmed(
    "Delete all entries of the journal, also those that are filtered out?",
    async () => {
      await send("DELETE", "/journal");
      panel.close();
    },
  );

  form.addEventListener("input", () => change(choicesOf(form), PAGE));
  if (params.open) await open(params.open);

  const buttons = [
    h("span", { class: "toggle" }, modes),
    pause,
    actions.button("Clear…", clear),
    har,
  ];
  const toolbar = h(
    "div",
    { class: "toolbar" },
    form,
    h("div", { class: "row" }, actions.element, buttons),
  );
  const refresh = () => paused || load(() => !paused);
  return { element: [toolbar, panel.element], seconds: 1, refresh };
}
