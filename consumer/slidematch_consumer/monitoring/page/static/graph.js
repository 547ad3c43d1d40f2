// One graph's figures and history.

import { h } from "./dom.js";
import { bytes, count, duration, percent, plural, weight, windowWords } from "./format.js";
import { chart, hint, tile, tiles } from "./parts.js";

export function graphView(graph, settings) {
  return settings.assign ? roundFigures(graph, settings) : snapshotFigures(graph, settings);
}

function snapshotFigures({ published, key }, settings) {
  if (!published) return h("p.lead", "This graph has edges, but has not published a snapshot yet.");
  const { quality, instances, algorithm, stored_edges: stored } = published;
  const proof = quality >= 1 ? "no better choice exists" : `no choice beats ${weight(published.upper_bound)}`;
  const ofWindow = typeof settings.window === "number" ? `for a window of ${count(settings.window)}` : `window: ${settings.window}`;
  return [
    h("p.lead", `The pairs chosen from ${windowWords(settings)}, as of `, snapshotLink(key, "its last snapshot"),
      `, at edge ${count(published.edges_seen)}.`),
    tiles(
      tile("Pairs", count(published.pairs), totalOf(published, settings)),
      tile("Certified quality", percent(quality), proof),
      tile("Stored edges", count(stored), ofWindow),
      tile("Memory", bytes(published.state_bytes), [`algorithm: ${algorithm}`, instances > 0 && `, ${plural(instances, "instance")}`]),
    ),
  ];
}

function roundFigures({ published, live, key }, settings) {
  const lead = published
    ? ["Who waits at this moment, and the pairs of ", snapshotLink(key, "the last published round"), "."]
    : "Who waits at this moment. No round has had anything to publish yet.";
  return [
    h("p.lead", lead),
    tiles(
      tile("Waiting", count(live.waiting), "for a partner"),
      tile("Longest wait", duration(live.longest_wait), "among those who wait"),
      tile("Taken", count(live.taken), "assigned or removed"),
      tile("Last round", published ? plural(published.pairs, "pair") : "–", published && totalOf(published, settings)),
    ),
  ];
}

const totalOf = (published, { minimize }) => `total ${minimize ? "cost" : "weight"} ${weight(published.weight)}`;

// A browser would resolve a key of dots alone as a step in the path.
const snapshotLink = (key, words) => (/^\.\.?$/.test(key) ? words : h("a", { href: `graphs/${key}` }, words));

export function historyView({ history }, { assign }) {
  if (!history.length) return hint("History is kept from here on. The first point comes in a moment.");
  return assign
    ? [chart("Waiting", history, "waiting", count), chart("Longest wait", history, "longest_wait", duration)]
    : [chart("Certified quality", history, "quality", percent, 1), chart("Memory", history, "state_bytes", bytes)];
}
