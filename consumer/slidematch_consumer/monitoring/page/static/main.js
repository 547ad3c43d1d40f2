// Follows the address, keeps the feeds that it needs, and shows what they hold.

import { byId, h, show } from "./dom.js";
import { drawingView } from "./drawing.js";
import { Feed } from "./feed.js";
import { id } from "./format.js";
import { graphView, historyView } from "./graph.js";
import { graphsView, wordsView, workerView } from "./overview.js";
import { hint, placeholder } from "./parts.js";
import { fieldsOf, here, linkTo } from "./places.js";
import { vertexView } from "./vertex.js";

const TYPING_PAUSE_MS = 200;

const names = ["worker", "graphs", "graph", "drawing", "vertex"];
const feeds = Object.fromEntries(names.map((name) => [name, new Feed(update)]));
let place = here();
let pointed = null;
let drawn = null;
let search = byId("search").value;

function update() {
  follow();
  showHealth();
  const settings = feeds.worker.data?.settings;
  byId("overview").hidden = !settings || place.graph !== null;
  byId("one-graph").hidden = !settings || place.graph === null;
  if (settings) (place.graph === null ? showOverview : showGraph)(settings);
}

function follow() {
  const { graph, vertex } = place;
  const lists = graph === null && feeds.worker.data?.settings.serve_graphs;
  feeds.worker.follow("api/worker");
  feeds.graphs.follow(lists ? `api/graphs?search=${encodeURIComponent(search)}` : null, { keep: true });
  feeds.graph.follow(graph && `api/graph?${fieldsOf({ graph })}`);
  feeds.drawing.follow(graph && `api/drawing?${fieldsOf(place)}`, { keep: graph === drawn });
  drawn = graph;
  feeds.vertex.follow(graph && vertex !== null ? `api/vertex?${fieldsOf(place)}` : null);
}

function showHealth() {
  const { data, trouble, refusal } = feeds.worker;
  const troubles = Object.values(feeds).map((feed) => feed.trouble);
  let [level, words, notice] = ["good", "Healthy", null];
  if (trouble === "unreachable" || refusal) {
    [level, words, notice] = ["bad", "Not answering", "The worker does not answer, so what you see may be out of date. Still trying."];
  } else if (data?.unhealthy) {
    [level, words, notice] = ["bad", "Stuck", `This worker is unhealthy: ${data.unhealthy}.`];
  } else if (data?.unready) {
    [level, words, notice] = ["wait", "Not ready", `This worker is ${data.unready}, so graphs may be missing.`];
  } else if (troubles.includes("busy")) {
    [level, words, notice] = ["wait", "Busy", "The worker is busy, and matching comes first, so parts of this page are behind."];
  } else if (!data) {
    [level, words] = ["wait", "Connecting"];
  }
  show(byId("health"), h(`span.pill.${level}`, words));
  show(byId("notices"), notice && h(`p.notice.${level}`, notice));
}

function showOverview(settings) {
  document.title = "slidematch";
  show(byId("worker"), workerView(feeds.worker.data));
  byId("search").hidden = !settings.serve_graphs;
  show(byId("graphs"), graphsView(feeds.graphs, settings, search));
  show(byId("words"), wordsView(settings));
}

function showGraph(settings) {
  const { graph, drawing, vertex } = feeds;
  const or = (feed, view) => (feed.data ? view(feed.data, settings, place, pointed) : placeholder(feed));
  document.title = graph.data ? `${graph.data.label} · slidematch` : "slidematch";
  show(byId("graph-title"), graph.data ? id(graph.data.label) : "Graph");
  show(byId("graph"), or(graph, graphView));
  byId("graph-parts").hidden = graph.refusal !== null;
  byId("side").hidden = !settings.bipartite;
  show(byId("drawing"), or(drawing, drawingView));
  show(byId("history"), or(graph, historyView));
  const invitation = hint("Choose a vertex in the drawing, or type any id, to see its partner or why it has none.");
  show(byId("vertex"), place.vertex === null ? invitation : or(vertex, vertexView));
}

function fillLookup() {
  byId("vertex-id").value = place.vertex ?? "";
  byId("side").value = place.side === "v" ? "v" : "u";
}

addEventListener("hashchange", () => {
  const before = place;
  place = here();
  pointed = null;
  fillLookup();
  update();
  if (place.graph !== before.graph) {
    scrollTo(0, 0);
    document.querySelector("main > :not([hidden]) > h1")?.focus({ preventScroll: true });
  } else if (place.vertex !== null) {
    // Reading goes on at the answer, which on a phone is below the drawing.
    byId("vertex").focus({ preventScroll: true });
    byId("vertex-card").scrollIntoView({ block: "nearest" });
  }
});

for (const type of ["pointerover", "pointerleave", "focusin", "focusout"]) {
  byId("drawing").addEventListener(type, ({ target }) => {
    const enters = type === "pointerover" || type === "focusin";
    pointed = (enters && target.closest("a")?.getAttribute("href")) || null;
    // A vertex must not slip away from under the pointer.
    if (type.startsWith("pointer")) feeds.drawing.held = pointed !== null;
    // Not at once, since an update can itself move the focus.
    requestAnimationFrame(update);
  });
}

// A search goes through every graph, so it waits for a pause in the typing.
let typing = null;
byId("search").addEventListener("input", ({ target }) => {
  clearTimeout(typing);
  typing = setTimeout(() => {
    search = target.value;
    update();
  }, TYPING_PAUSE_MS);
});

byId("lookup").addEventListener("submit", (event) => {
  event.preventDefault();
  const side = byId("side").hidden ? null : byId("side").value;
  location.hash = linkTo({ graph: place.graph, vertex: byId("vertex-id").value, side });
});

byId("pause").addEventListener("click", ({ target }) => {
  Feed.paused = !Feed.paused;
  target.textContent = Feed.paused ? "Resume" : "Pause";
  target.classList.toggle("pressed", Feed.paused);
});

fillLookup();
update();
