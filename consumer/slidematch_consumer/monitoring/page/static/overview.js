// The worker, and the list of its graphs.

import { h } from "./dom.js";
import { bytes, count, duration, id, percent, plural, rate, weight, windowWords } from "./format.js";
import { bar, hint, placeholder, sparkline, tile, tiles } from "./parts.js";
import { linkTo } from "./places.js";

export function workerView(worker) {
  const { history, lag_records: lag } = worker;
  const setAside = worker.dead_letters > 0 && `; ${plural(worker.dead_letters, "dead letter")}`;
  return [
    h("p.lead", purpose(worker.settings)),
    tiles(
      tile("Edges a second", rate(worker.edges_per_second), [`${count(worker.edges)} so far`, setAside],
        sparkline(history, "edges_per_second")),
      tile("Lag", plural(lag, "record"), lag ? `${duration(worker.lag_seconds)} behind the input` : "no input is waiting",
        sparkline(history, "lag_records")),
      tile("Graphs", count(worker.graphs), `on ${plural(worker.partitions, "partition")}`),
      tile("Memory of graphs", bytes(worker.state_bytes), `for ${plural(worker.stored_edges, "stored edge")}`),
    ),
  ];
}

function purpose(settings) {
  const { assign, minimize, most_pairs: mostPairs, unweighted, threshold } = settings;
  let aim = "the greatest total weight";
  if (minimize) aim = "as many pairs as possible at the least total cost";
  else if (unweighted) aim = "as many pairs as possible";
  else if (mostPairs) aim = "as many pairs as possible, then the greatest total weight";
  const limit = threshold === null ? "" : ` The threshold for a pair is ${weight(threshold)}.`;
  const deed = assign ? "is given final pairs, in rounds," : "keeps choosing pairs";
  return `Every edge is a possible pair. Each graph ${deed} from ${windowWords(settings)}, aiming at ${aim}.${limit}`;
}

export function graphsView(feed, settings, search) {
  if (!settings.serve_graphs) return hint("Graphs are hidden, because this worker runs with --no-serve-graphs.");
  if (!feed.data) return placeholder(feed);
  const { graphs, found } = feed.data;
  if (!found) {
    return hint(search ? "No graph on this worker has that in its id." : "No graphs yet. Each appears here with its first edge.");
  }
  const columns = settings.assign ? ROUND_COLUMNS : snapshotColumns(settings);
  const cell = ({ name, of }, graph) => h("td", { "data-name": name }, h("span.cell", of(graph) ?? "–"));
  const row = (graph) => h(
    "tr", { "data-key": graph.key },
    h("th", { scope: "row" }, h("a", { href: linkTo({ graph: graph.key }) }, id(graph.label))),
    columns.map((column) => cell(column, graph)),
  );
  const which = settings.assign ? "with the most waiting" : "that store the most edges";
  return [
    h("table.graphs",
      h("thead", h("tr", ["Graph", ...columns.map(({ name }) => name)].map((name) => h("th", { scope: "col" }, name)))),
      h("tbody", graphs.map(row))),
    found > graphs.length && hint(`These are the ${graphs.length} ${which}, of ${count(found)}. Search to find the others.`),
  ];
}

/** A column that is empty until the graph has published. */
const published = (name, of) => ({ name, of: (graph) => graph.published && of(graph.published) });

const ROUND_COLUMNS = [
  { name: "Waiting", of: ({ live }) => count(live.waiting) },
  { name: "Longest wait", of: ({ live }) => duration(live.longest_wait) },
  { name: "Taken", of: ({ live }) => count(live.taken) },
  published("Pairs in last round", ({ pairs }) => count(pairs)),
  published("Stored edges", ({ stored_edges: stored }) => count(stored)),
];

function snapshotColumns({ window }) {
  const isCount = typeof window === "number";
  return [
    published("Pairs", ({ pairs }) => count(pairs)),
    published("Certified quality", ({ quality }) => [percent(quality), bar(quality)]),
    published("Algorithm", ({ algorithm }) => algorithm),
    published("Instances", ({ instances }) => count(instances)),
    isCount
      ? published(`Stored edges, of ${count(window)}`, ({ stored_edges: stored }) => [count(stored), bar(stored / window)])
      : published("Stored edges", ({ stored_edges: stored }) => count(stored)),
  ];
}

const SNAPSHOT_WORDS = {
  "Certified quality": "The share of the best possible total that the chosen pairs are proved to reach. The true share may be higher.",
  Instances: "A sketch saves memory by keeping a few partial summaries in place of the window. Each is an instance; full and exact have none.",
  "Stored edges": "The edges held in memory. Those that can never be chosen are let go, so there may be far fewer than the window has.",
};
const ROUND_WORDS = {
  Waiting: "A vertex waits from its first edge until it is assigned, is removed, or has had no edge for a whole window.",
  Taken: "A vertex that was assigned or removed is taken. Its edges are ignored until it is released or its hold ends.",
  Round: "One decision, made for everyone who waits. Its pairs are final. A round with no news is not published.",
};

export function wordsView({ assign, serve_graphs: shown }) {
  const words = Object.entries(assign ? ROUND_WORDS : SNAPSHOT_WORDS);
  return shown && words.map(([word, meaning]) => h("div", h("dt", word), h("dd", meaning)));
}
