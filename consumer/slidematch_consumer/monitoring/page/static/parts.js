// Small pieces that several views use.

import { h } from "./dom.js";
import { duration } from "./format.js";

const LEAST_SPAN_SECONDS = 20;

export const tiles = (...all) => h("dl.tiles", all);

export function tile(name, value, note, figure) {
  return h("div.tile", h("dt", name), h("dd.value", value), h("dd.note", note), figure && h("dd", figure));
}

export const hint = (...words) => h("p.hint", words);

/** What stands in for an answer that has not come. */
export function placeholder({ refusal }) {
  if (!refusal) return hint("Loading…");
  return h("p.hint.refusal", `${refusal[0].toUpperCase()}${refusal.slice(1)}.`);
}

export function bar(share) {
  const width = 100 * Math.max(0, Math.min(1, share));
  return h("span.bar", { "aria-hidden": true }, h("span", { style: `width: ${width}%` }));
}

/** A field of a history over time, from zero at the bottom. */
export function sparkline(history, field, top = 1.15 * highest(history, field) || 1) {
  const span = spanOf(history);
  const points = history.map((point) => [100 - (100 * point.age) / span, 100 - (100 * point[field]) / top]);
  if (points.length) points.push([100, points.at(-1)[1]]);
  const line = points.map(([x, y], at) => `${at ? "L" : "M"}${x.toFixed(2)} ${y.toFixed(2)}`).join("");
  return h(
    "svg.sparkline",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true },
    line && [h("path.area", { d: `${line}V100H${points[0][0]}Z` }), h("path.line", { d: line })],
  );
}

/** A sparkline with its name, range and time axis. `top` fixes the scale. */
export function chart(name, history, field, format, top) {
  const values = history.map((point) => point[field]);
  const [low, high] = [Math.min(...values), Math.max(...values)].map((value) => format(value));
  return h(
    "figure.chart",
    h("figcaption", h("span", name), h("b", format(values.at(-1)))),
    sparkline(history, field, top),
    h(
      "div.axis",
      h("span", `${duration(spanOf(history))} ago`),
      h("span", low === high ? "steady" : `from ${low} to ${high}`),
      h("span", "now"),
    ),
  );
}

const highest = (history, field) => Math.max(0, ...history.map((point) => point[field]));
const spanOf = (history) => Math.max(LEAST_SPAN_SECONDS, history[0]?.age ?? 0);
