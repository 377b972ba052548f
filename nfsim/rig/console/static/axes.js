// The axes and the legend that charts and timelines share.

import { utc } from "./clock.js";
import { h, svg } from "./dom.js";

const MINUTES = [1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200, 20160, 86400, 525600];
const LABEL_WIDTH = 90;

/** Round values from 0 to at least `highest`, in up to five steps. */
export function valueTicks(highest) {
  const power = 10 ** Math.floor(Math.log10((highest || 1) / 5));
  const step = [1, 2, 2.5, 5, 10]
    .map((factor) => factor * power)
    .find((s) => s * 5 >= (highest || 1));
  return Array.from({ length: Math.ceil((highest || 1) / step) + 1 }, (_, index) => index * step);
}

function timeTicks(start, stop, room) {
  const fitting = MINUTES.map((minutes) => minutes * 60000).find((s) => (stop - start) / s <= room);
  const step = fitting ?? (stop - start) / room;
  const ticks = [];
  for (let time = Math.ceil(start / step) * step; time <= stop; time += step) ticks.push(time);
  return ticks.length ? ticks : [start];
}

const timeLabel = (time) => (time % 86400000 ? utc(time).slice(11, 16) : utc(time).slice(0, 10));

/** `x(time)` between the pixels `left` and `right`, and the `labels` below the level `floor`. */
export function timeAxis(start, stop, left, right, floor) {
  const x = (time) => left + ((time - start) / (stop - start)) * (right - left);
  const labels = timeTicks(start, stop, Math.max((right - left) / LABEL_WIDTH, 3)).map((time) => [
    svg("line", { class: "grid", x1: x(time), x2: x(time), y1: floor, y2: floor + 5 }),
    svg(
      "text",
      { x: x(time), y: floor + 18, "text-anchor": x(time) > right - 30 ? "end" : "middle" },
      timeLabel(time),
    ),
  ]);
  return { x, labels };
}

/** Each key is a [class, words] pair. `remark` stands at the right. */
export const legend = (keys, remark) =>
  h(
    "div",
    { class: "legend" },
    h(
      "div",
      { class: "row" },
      keys.map(([kind, words]) => h("span", { class: `key ${kind}` }, words)),
    ),
    remark,
  );
