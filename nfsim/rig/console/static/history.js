// One subject of observations, such as a cell: the chart of a metric, and the choice of it.

import { nameOf, withUnit } from "./attributes.js";
import { chart } from "./chart.js";
import { span } from "./clock.js";
import { field, h, painter, select, widthOf } from "./dom.js";
import { pathTitle } from "./menu.js";
import { BUCKETS, readSeries } from "./series.js";

const HEIGHT = 300;

function explanation({ history, earlier, metric, bucketSeconds }) {
  const observed = new Map(history.map(({ time, mean }) => [time, mean]));
  const errors = earlier
    .filter(({ time }) => observed.has(time))
    .map(({ time, mean }) => Math.abs(mean - observed.get(time)));
  const error = errors.reduce((sum, each) => sum + each, 0) / errors.length;
  const amount = () =>
    withUnit(metric, Number(error.toFixed(2)))
      .replace("%", "percentage points")
      .replace(" of 5", "");
  return [
    `Each point is the mean of ${span(bucketSeconds)}, and times are UTC. `,
    errors.length > 0 &&
      `The earlier prediction knew only what came before it, and was off by ${amount()} on average. `,
    "The confidence is 0 where the history is too short to test a prediction so far ahead.",
  ];
}

/** `own` are the subject's series, one for each metric. */
export function historyPane(page, group, own) {
  const { params } = page;
  const chosen = () => own.find(({ metric }) => metric === params.metric) ?? own[0];
  const seconds = () => (Object.hasOwn(BUCKETS, params.seconds) ? params.seconds : "86400");
  const plot = h("div", { class: "result" });
  const menus = h(
    "div",
    { class: "row" },
    field(
      "Metric",
      select(
        "metric",
        own.map(({ metric }) => [metric, nameOf(metric)]),
        chosen().metric,
      ),
    ),
    field(
      "History",
      select(
        "seconds",
        Object.keys(BUCKETS).map((each) => [each, span(each)]),
        seconds(),
      ),
    ),
  );
  menus.addEventListener("change", ({ target }) => {
    page.remember({ [target.name]: target.value });
    page.refresh();
  });
  const paint = painter(plot, (series, width) => [
    chart(series, width, HEIGHT),
    h("p", { class: "muted" }, explanation(series)),
  ]);

  async function refresh() {
    const [series, length] = [chosen(), seconds()];
    const found = await readSeries(series, length);
    if (series === chosen() && length === seconds()) paint(found, widthOf(plot));
  }

  const toolbar = h("div", { class: "toolbar" }, h("h2", {}, pathTitle(group, own[0].name)), menus);
  return { element: [toolbar, h("div", { class: "scroll" }, plot)], refresh };
}
