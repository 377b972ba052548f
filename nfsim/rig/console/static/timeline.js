// The picture of UE mobility: a lane for each cell, with a bar for each stay in it.

import { textOf } from "./attributes.js";
import { legend, timeAxis } from "./axes.js";
import { span, utc } from "./clock.js";
import { clipped, h, none, svg } from "./dom.js";
import { ask } from "./nwdaf.js";
import { resultTables } from "./results.js";

const [LEFT, RIGHT, TOP, LANE, BAR, AXIS] = [104, 8, 4, 34, 18, 26];
const LINE = 12;
const MAX_LANES = 40;

/** A stay that recurs has no time of its own, so it is only in the table. */
const staysOf = (answer) =>
  (answer?.ueMobs ?? [])
    .filter(({ ts }) => ts)
    .flatMap(({ ts, duration = 0, locInfos = [] }) =>
      locInfos.map(({ loc, ratio, confidence }) => {
        const start = Date.parse(ts);
        return {
          place: textOf("loc", loc) ?? "elsewhere",
          start,
          stop: start + duration * 1000,
          ratio,
          confidence,
        };
      }),
    );

function describe({ place, start, stop, ratio, confidence }) {
  const words = [
    `${place} from ${utc(start)} UTC for ${span((stop - start) / 1000)}`,
    ratio && `${ratio} % of the UEs`,
    confidence !== undefined && `predicted with a confidence of ${confidence} %`,
  ];
  return words.filter(Boolean).join(", ");
}

/** The places in which most time is spent, in the order of their names. */
function lanesOf(stays) {
  const total = (own) => own.reduce((sum, { start, stop }) => sum + stop - start, 0);
  const byPlace = [...Map.groupBy(stays, ({ place }) => place)].map(([place, own]) => [
    place,
    total(own),
  ]);
  return byPlace
    .sort((a, b) => b[1] - a[1])
    .slice(0, MAX_LANES)
    .map(([place]) => place)
    .sort();
}

function drawing(stays, lanes, width) {
  const start = stays.reduce((first, stay) => Math.min(first, stay.start), Infinity);
  const stop = stays.reduce((last, stay) => Math.max(last, stay.stop), start + 1000);
  const floor = TOP + lanes.length * LANE;
  const { x, labels } = timeAxis(start, stop, LEFT, width - RIGHT, floor);
  const middle = (place) => TOP + (lanes.indexOf(place) + 0.5) * LANE;
  const lane = (place) => [
    svg("line", {
      class: "grid",
      x1: LEFT,
      x2: width - RIGHT,
      y1: middle(place),
      y2: middle(place),
    }),
    // The cell, and below it its tracking area.
    place.split(" · ", 2).map((line, index, lines) => {
      const y = middle(place) + 4 + (index - (lines.length - 1) / 2) * LINE;
      const attributes = { class: index ? "area" : "lane", x: LEFT - 8, y, "text-anchor": "end" };
      return svg("text", attributes, clipped(line, 15));
    }),
  ];
  const bar = (stay) =>
    svg(
      "rect",
      {
        class: `stay ${stay.confidence === undefined ? "observed" : "predicted"}`,
        x: x(stay.start),
        y: middle(stay.place) - BAR / 2,
        width: Math.max(x(stay.stop) - x(stay.start), 1),
        height: BAR,
        rx: 2,
      },
      svg("title", {}, describe(stay)),
    );
  const attributes = {
    class: "chart timeline",
    width,
    height: floor + AXIS,
    role: "img",
    "aria-label": "Timeline of stays",
  };
  return svg(
    "svg",
    attributes,
    labels,
    lanes.map(lane),
    stays.filter(({ place }) => lanes.includes(place)).map(bar),
  );
}

export const timeline = {
  /** A prediction is drawn after an equally long stretch of what was observed. */
  async read(asked) {
    const ahead = asked.window?.offsetPeriod;
    const past = ahead > 0 ? [{ ...asked, window: { offsetPeriod: -ahead } }] : [];
    return { answers: await Promise.all([...past, asked].map(ask)) };
  },
  draw({ answers }, width) {
    const stays = answers.flatMap(staysOf);
    const lanes = lanesOf(stays);
    const ueMobs = answers.flatMap((answer) => answer?.ueMobs ?? []);
    return [
      stays.length > 0 && [
        legend(
          [
            ["stay observed", "observed"],
            ["stay predicted", "predicted"],
          ],
          h("span", { class: "muted" }, "Times are UTC"),
        ),
        drawing(stays, lanes, width),
      ],
      stays.some(({ place }) => !lanes.includes(place)) &&
        none(`The ${MAX_LANES} places with the most time are drawn.`),
      ueMobs.some(({ ts }) => !ts) && none("Stays that recur each day are only in the table."),
      answers.at(-1) === null && none("The NWDAF has no prediction for this period."),
      resultTables({ ueMobs }),
    ];
  },
};
