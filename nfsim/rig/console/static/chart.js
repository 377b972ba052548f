// One series as SVG: what was observed, what was predicted for the last stretch of that, what is
// predicted next, and below them the confidence of that prediction.

import { figure, nameOf, withUnit } from "./attributes.js";
import { legend, timeAxis, valueTicks } from "./axes.js";
import { utc } from "./clock.js";
import { h, svg } from "./dom.js";

const [LEFT, RIGHT, TOP, GAP, BARS, AXIS] = [72, 12, 26, 40, 44, 26];
const FEW_POINTS = 30;

/** The runs of points between gaps. A gap is over 1.5 times the usual distance of two points. */
function runsOf(points, bucket) {
  const distances = points.slice(1).map((point, index) => point.start - points[index].start);
  const median = distances.toSorted((a, b) => a - b)[Math.floor((distances.length - 1) / 2)];
  const usual = distances.length < 3 ? bucket : median;
  const runs = [];
  for (const [index, point] of points.entries()) {
    if (!index || distances[index - 1] > 1.5 * usual) runs.push([]);
    runs.at(-1).push(point);
  }
  return runs;
}

function describe(point, { metric, earlier }) {
  const value = ({ mean }) => withUnit(metric, mean);
  const before = earlier.find(({ time }) => time === point.time);
  const what =
    "confidence" in point
      ? `predicted ${value(point)}, confidence ${point.confidence} %`
      : `observed ${value(point)}${before ? `, predicted ${value(before)}` : ""}`;
  return `${utc(point.start)} UTC: ${what}`;
}

/** The mark that the pointer and the arrow keys move along `points`, and the words beside it. */
function cursorOn(points, series, place) {
  const mark = svg("circle", { class: "cursor", r: 5, visibility: "hidden" });
  let at = series.history.length - 1;
  const readout = h(
    "p",
    { class: "readout mono", role: "status" },
    describe(points[at + 1] ?? points[at], series),
  );
  function moveTo(index) {
    at = Math.min(Math.max(index, 0), points.length - 1);
    for (const [name, value] of Object.entries({ ...place(points[at]), visibility: "visible" }))
      mark.setAttribute(name, value);
    readout.textContent = describe(points[at], series);
  }
  const onkeydown = (event) => moveTo(at + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0));
  function onpointermove(event) {
    const distances = points.map((point) => Math.abs(place(point).cx - event.offsetX));
    moveTo(distances.indexOf(Math.min(...distances)));
  }
  return { mark, readout, listeners: { onkeydown, onpointermove } };
}

/** `series` is as `readSeries` gives it. `height` is that of the part with the values. */
export function chart(series, width, height) {
  const bucket = series.bucketSeconds * 1000;
  const timed = (points) => points.map((point) => ({ ...point, start: Date.parse(point.time) }));
  const [history, forecast, earlier] = [series.history, series.forecast, series.earlier].map(timed);
  const points = [...history, ...forecast];
  const [start, stop] = [points[0].start, points.at(-1).start + bucket];
  const ticks = valueTicks(Math.max(...[...points, ...earlier].map((point) => point.mean)));
  const floor = TOP + height + GAP + BARS;
  const { x, labels } = timeAxis(start, stop, LEFT, width - RIGHT, floor);
  const y = (value) => TOP + height - (value / ticks.at(-1)) * height;
  const place = (point) => ({ cx: x(point.start + bucket / 2), cy: y(point.mean) });
  const boundary = x(history.at(-1).start + bucket);

  const rule = (level, label) => [
    svg("line", { class: "grid", x1: LEFT, x2: width - RIGHT, y1: level, y2: level }),
    svg("text", { x: LEFT - 8, y: level + 4, "text-anchor": "end" }, label),
  ];
  const path = (kind, line) =>
    line.length > 1 &&
    svg("path", {
      class: kind,
      d: line
        .map(place)
        .map(({ cx, cy }, i) => `${i ? "L" : "M"}${cx} ${cy}`)
        .join(""),
    });
  const dots = (run) =>
    run.map((point) => svg("circle", { class: "sample", ...place(point), r: 2.5 }));
  function bar(point) {
    const [tall, wide] = [
      Math.max((point.confidence / 100) * BARS, 1),
      Math.max(x(start + bucket) - LEFT - 2, 1),
    ];
    return svg("rect", {
      class: "confidence",
      x: place(point).cx - wide / 2,
      y: floor - tall,
      width: wide,
      height: tall,
    });
  }
  const tickLabel = (value) =>
    series.metric === "mos" ? figure(value) : withUnit(series.metric, value);

  const cursor = cursorOn(points, series, place);
  const drawing = svg(
    "svg",
    {
      class: "chart series",
      width,
      height: floor + AXIS,
      role: "img",
      tabindex: 0,
      "data-key": `chart ${series.key}`,
      "aria-label": `${nameOf(series.metric)} of ${series.name}. The left and right arrows read its values.`,
      ...cursor.listeners,
    },
    svg("rect", {
      class: "future",
      x: boundary,
      y: TOP,
      width: x(stop) - boundary,
      height: floor - TOP,
    }),
    ticks.map((value) => rule(y(value), tickLabel(value))),
    [0, 100].map((value) => rule(floor - (value / 100) * BARS, `${value} %`)),
    svg("text", { class: "caption", x: LEFT, y: TOP - 12 }, nameOf(series.metric)),
    svg("text", { class: "caption", x: LEFT, y: floor - BARS - 10 }, "Confidence"),
    labels,
    runsOf(history, bucket).map((run) => [
      path("observed", run),
      (run.length === 1 || history.length < FEW_POINTS) && dots(run),
    ]),
    path("earlier", earlier),
    path("predicted", forecast),
    forecast.map(bar),
    cursor.mark,
  );
  const keys = [
    ["observed", "observed"],
    earlier.length > 0 && ["earlier", "predicted earlier"],
    ["predicted", "predicted"],
  ];
  return [legend(keys.filter(Boolean), cursor.readout), drawing];
}
