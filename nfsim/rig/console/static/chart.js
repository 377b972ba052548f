// One series as SVG: its history, its prediction, and below them the prediction's confidence.

import { utc } from "./clock.js";
import { h, svg } from "./dom.js";

const [LEFT, RIGHT, TOP, PLOT, GAP, BARS, AXIS] = [52, 16, 24, 300, 44, 64, 26];
const TIME_STEPS = [1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200, 20160].map(
  (m) => m * 60000,
);

export const figure = new Intl.NumberFormat("en", {
  notation: "compact",
  maximumSignificantDigits: 3,
}).format;

function valueTicks(highest) {
  const power = 10 ** Math.floor(Math.log10((highest || 1) / 5));
  const step = [1, 2, 2.5, 5, 10]
    .map((factor) => factor * power)
    .find((s) => s * 5 >= (highest || 1));
  return Array.from({ length: Math.ceil((highest || 1) / step) + 1 }, (_, index) => index * step);
}

function timeTicks(start, stop, room) {
  const step = TIME_STEPS.find((s) => (stop - start) / s <= room) ?? TIME_STEPS.at(-1);
  const ticks = [];
  for (let time = Math.ceil(start / step) * step; time <= stop; time += step) ticks.push(time);
  return ticks;
}

const timeLabel = (time) => (time % 86400000 ? utc(time).slice(11, 16) : utc(time).slice(0, 10));

function describe(point) {
  const what =
    "confidence" in point
      ? `predicted ${figure(point.mean)}, confidence ${point.confidence}`
      : `observed ${figure(point.mean)}`;
  return `${utc(point.start)} UTC: ${what}`;
}

/** `series` is an answer of /nwdaf/series. */
export function chart(series, width) {
  const bucket = series.bucketSeconds * 1000;
  const timed = (points) => points.map((point) => ({ ...point, start: Date.parse(point.time) }));
  const [history, forecast] = [timed(series.history), timed(series.forecast)];
  const points = [...history, ...forecast];
  const [start, stop] = [points[0].start, points.at(-1).start + bucket];
  const ticks = valueTicks(Math.max(...points.map((point) => point.mean)));
  const x = (time) => LEFT + ((time - start) / (stop - start)) * (width - LEFT - RIGHT);
  const y = (value) => TOP + PLOT - (value / ticks.at(-1)) * PLOT;
  const middle = (point) => x(point.start + bucket / 2);
  const floor = TOP + PLOT + GAP + BARS;
  const boundary = x(history.at(-1).start + bucket);

  const rule = (level, label) => [
    svg("line", { class: "grid", x1: LEFT, x2: width - RIGHT, y1: level, y2: level }),
    svg("text", { x: LEFT - 8, y: level + 4, "text-anchor": "end" }, label),
  ];
  const path = (kind, line) =>
    svg("path", {
      class: kind,
      d: line.map((p, i) => `${i ? "L" : "M"}${middle(p)} ${y(p.mean)}`).join(""),
    });
  const bar = (point) => {
    const height = Math.max((point.confidence / 100) * BARS, 1);
    const size = Math.max(x(start + bucket) - LEFT - 2, 1);
    return svg("rect", {
      class: "confidence",
      x: middle(point) - size / 2,
      y: floor - height,
      width: size,
      height,
    });
  };

  const cursor = svg("circle", { class: "cursor", r: 5, visibility: "hidden" });
  const readout = h(
    "p",
    { class: "readout mono", role: "status" },
    describe(forecast[0] ?? history.at(-1)),
  );
  let at = history.length - 1;
  function point(index) {
    at = Math.min(Math.max(index, 0), points.length - 1);
    const place = { cx: middle(points[at]), cy: y(points[at].mean), visibility: "visible" };
    for (const [name, value] of Object.entries(place)) cursor.setAttribute(name, value);
    readout.textContent = describe(points[at]);
  }

  const drawing = svg(
    "svg",
    {
      class: "chart",
      width,
      height: floor + AXIS,
      role: "img",
      tabindex: 0,
      "data-key": "chart",
      "aria-label": `${series.metric} of ${series.key}. The left and right arrows read its values.`,
      onkeydown: (event) => point(at + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0)),
      onpointermove: (event) => {
        const distances = points.map((p) => Math.abs(middle(p) - event.offsetX));
        point(distances.indexOf(Math.min(...distances)));
      },
    },
    svg("rect", {
      class: "future",
      x: boundary,
      y: TOP,
      width: x(stop) - boundary,
      height: floor - TOP,
    }),
    ticks.map((value) => rule(y(value), figure(value))),
    [0, 50, 100].map((value) => rule(floor - (value / 100) * BARS, value)),
    svg("text", { class: "caption", x: LEFT, y: TOP - 10 }, series.metric),
    svg("text", { class: "caption", x: LEFT, y: floor - BARS - 10 }, "confidence"),
    timeTicks(start, stop, width / 110).map((time) =>
      svg(
        "text",
        { x: x(time), y: floor + 18, "text-anchor": x(time) > width - 45 ? "end" : "middle" },
        timeLabel(time),
      ),
    ),
    path("observed", history),
    history.length < 30 &&
      history.map((p) => svg("circle", { class: "sample", cx: middle(p), cy: y(p.mean), r: 3 })),
    path("predicted", [history.at(-1), ...forecast]),
    forecast.map(bar),
    cursor,
  );
  const legend = ["observed", "predicted", "confidence"].map((kind) =>
    h("span", { class: `key ${kind}` }, kind),
  );
  return [h("div", { class: "legend" }, h("div", { class: "row" }, legend), readout), drawing];
}
