// The NWDAF's observations, with its prediction.

import { get, latestGetter } from "./api.js";
import { chart } from "./chart.js";
import { span } from "./clock.js";
import { button, empty, field, fill, h, painter, select } from "./dom.js";

const SPANS = [3600, 21600, 86400, 259200, 604800];
const LISTED_SECONDS = SPANS.at(-1);
const RELISTED_MS = 30000; // listing the series reads a week of observations

const KINDS = {
  "nf-load": "NF load",
  "slice-load": "Slice load",
  "service-experience": "Service experience",
  cell: "Cells",
};

const noObservations = () =>
  empty(
    "No observations yet",
    "NF load, slice load, service experience and cell figures are charted here. Run nfsim demo, or load a file:",
    `nfsim load --url ${location.origin} nf-load load.csv`,
  );

export default async function analytics(page) {
  if (!page.nfs.nwdaf) {
    const element = empty(
      "The NWDAF is not running",
      "Charts show its observations and predictions. Start it with:",
      "nfsim run --nf nwdaf",
    );
    return { element, seconds: 2, refresh() {} };
  }
  const { params } = page;
  const getSeries = latestGetter();
  const side = h("nav", { class: "side series", "aria-label": "Series" });
  const [toolbar, plot] = [h("div", { class: "toolbar" }), h("div", { class: "plot" })];
  const content = h(
    "div",
    { class: "sided" },
    side,
    h("div", { class: "column" }, toolbar, h("div", { class: "scroll" }, plot)),
  );
  const element = h("div", { class: "column" });
  let [catalogue, listed] = [{ series: [] }, 0];

  function choose(choices) {
    page.remember(choices);
    page.refresh();
  }

  const paintSide = painter(side, (subjects, chosen, truncated) => [
    subjects.map(([kind, key], index) => [
      kind !== subjects[index - 1]?.[0] && h("h3", {}, KINDS[kind] ?? kind),
      button(key, () => choose({ kind, key }), {
        title: key,
        "data-key": `${kind} ${key}`,
        "aria-current": kind === chosen.kind && key === chosen.key && "true",
      }),
    ]),
    truncated && h("p", { class: "muted" }, "There are more series than can be listed."),
  ]);

  const paintToolbar = painter(toolbar, (chosen, metrics, seconds) => {
    const menus = [
      ["Metric", select("metric", metrics, chosen.metric)],
      [
        "History",
        select(
          "seconds",
          SPANS.map((s) => [String(s), span(s)]),
          String(seconds),
        ),
      ],
    ];
    for (const [label, menu] of menus) {
      menu.dataset.key = label;
      menu.addEventListener("change", () => choose({ [menu.name]: menu.value }));
    }
    return [
      h(
        "h2",
        {},
        h("span", { class: "muted" }, `${KINDS[chosen.kind] ?? chosen.kind} / `),
        chosen.key,
      ),
      h(
        "div",
        { class: "row" },
        menus.map(([label, menu]) => field(label, menu)),
      ),
    ];
  });

  const paintPlot = painter(plot, (series, width) => [
    chart(series, width),
    h(
      "p",
      { class: "muted" },
      `Each point is the mean of ${span(series.bucketSeconds)}. The confidence, from 0 to 100, is 0 where the history is too short to test a prediction so far ahead.`,
    ),
  ]);

  async function refresh() {
    if (!catalogue.series.length || performance.now() - listed > RELISTED_MS) {
      catalogue = await get("/nwdaf/series", { seconds: LISTED_SECONDS });
      listed = performance.now();
    }
    const all = catalogue.series;
    if (!all.length) return element.querySelector(".empty") ?? fill(element, noObservations());
    if (!content.isConnected) fill(element, content);
    const subject = all.find((s) => s.kind === params.kind && s.key === params.key) ?? all[0];
    const own = all.filter((s) => s.kind === subject.kind && s.key === subject.key);
    const { kind, key, metric } = own.find((s) => s.metric === params.metric) ?? own[0];
    const seconds = SPANS.find((s) => s === Number(params.seconds)) ?? 86400;
    const subjects = new Map(all.map((s) => [`${s.kind} ${s.key}`, [s.kind, s.key]]));
    paintSide([...subjects.values()], { kind, key }, catalogue.truncated);
    paintToolbar(
      { kind, key, metric },
      own.map((s) => s.metric),
      seconds,
    );
    const series = await getSeries("/nwdaf/series", { kind, key, metric, seconds }).catch(
      (error) => {
        catalogue = { series: [] }; // a reset may have taken the series away
        throw error;
      },
    );
    if (series) paintPlot(series, Math.max(plot.clientWidth, 320));
  }

  return { element, seconds: 5, refresh };
}
