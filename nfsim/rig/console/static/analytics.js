// The NWDAF: a question for each of its analytics, and a chart of each series that it has observed.

import { get } from "./api.js";
import { empty, fill, h } from "./dom.js";
import { historyPane } from "./history.js";
import { menu, withMenus } from "./menu.js";
import { NO_FIELDS, questionPane } from "./question.js";
import { questionsOf } from "./questions.js";
import { listSeries } from "./series.js";
import { server } from "./server.js";

const RELISTED_MS = 30000;
const KINDS = {
  "nf-load": "NF load",
  "slice-load": "Slice load",
  "service-experience": "Service experience",
  cell: "Cells",
};

const still = (element) => ({ element, seconds: 5, refresh() {} });

const noObservations = () =>
  empty(
    "No observations yet",
    "NF load, slice load, service experience and cell figures are charted here. Run nfsim demo, or load a file:",
    `nfsim load --url ${location.origin} nf-load load.csv`,
  );

/** The items of the menu: one for all the metrics of a subject. */
const subjectsOf = ({ series, truncated }) =>
  [...Map.groupBy(series, ({ kind, key }) => `${kind} ${key}`)].map(([key, own]) => ({
    key,
    own,
    group: (KINDS[own[0].kind] ?? own[0].kind) + (truncated ? " (not all are listed)" : ""),
    title: own[0].name,
  }));

export default async function analytics(page) {
  if (!server.nfs.nwdaf) {
    return still(
      empty(
        "The NWDAF is not running",
        "This view asks it for analytics. Start it with:",
        "nfsim run --nf nwdaf",
      ),
    );
  }
  const { params } = page;
  const questions = questionsOf((await get("/profiles/nwdaf")).nwdafInfo);
  const items = questions.map(({ event, title, about }) => ({
    group: "Ask the NWDAF",
    key: event,
    title,
    hint: about,
  }));
  const content = h("div", { class: "column" });
  let [subjects, listed, pane] = [[], 0, {}];

  const asking = menu("Ask the NWDAF", (ask) => choose({ ask }));
  const observed = menu("Observations", (key) => {
    const [series] = subjects.find((each) => each.key === key).own;
    choose({ ask: "", kind: series.kind, key: series.key });
  });

  function choose(choices) {
    page.remember({ ...NO_FIELDS, ...choices });
    pane = {};
    page.refresh();
  }

  /** Draw the menus, and put in the pane of the chosen item unless it is there already. */
  function show() {
    const question = questions.find(({ event }) => event === params.ask);
    const subject =
      !question &&
      (subjects.find(({ key }) => key === `${params.kind} ${params.key}`) ?? subjects[0]);
    asking.show(items, question?.event);
    observed.show(
      subjects.map(({ own, ...item }) => item),
      subject?.key,
    );
    const id = question?.event ?? JSON.stringify([subject?.key, subject?.own.length]);
    if (id === pane.id) return;
    if (question) pane = questionPane(page, question);
    else pane = subject ? historyPane(page, subject.group, subject.own) : still(noObservations());
    pane.id = id;
    fill(content, pane.element);
  }

  async function relist() {
    [subjects, listed] = [subjectsOf(await listSeries()), performance.now()];
  }

  async function refresh() {
    if (params.ask) show(); // a question need not wait for the list
    if (!subjects.length || performance.now() - listed > RELISTED_MS) await relist();
    show();
    try {
      await pane.refresh();
    } catch {
      await relist(); // a reset may have taken the series away
      show();
      await pane.refresh();
    }
  }

  return { element: withMenus([asking, observed], content), seconds: 5, refresh };
}
