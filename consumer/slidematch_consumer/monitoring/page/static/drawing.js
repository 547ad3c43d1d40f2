// A graph in two columns. Each chosen pair has a row to itself, and the unpaired stand below.

import { h } from "./dom.js";
import { count, id, plural, printable, weight } from "./format.js";
import { hint } from "./parts.js";
import { linkTo } from "./places.js";

// The room, in rows, for the caption above the unpaired.
const GAP = 0.9;

/** `pointed` is the link under the pointer or in focus, whose edges stand out. */
export function drawingView(drawing, settings, place, pointed) {
  if (!drawing.vertices.length) return hint("There is nothing to draw: no edge in the window can be chosen.");
  const { spots, pairRows, rows } = arrange(drawing, place.graph);
  const isHere = (spot) => spot.link === linkTo(place);
  const lit = spots.find((spot) => spot.link === pointed) ?? spots.find(isHere);
  const isLit = ({ u, v }) => spots[u] === lit || spots[v] === lit;
  const lines = [...drawing.candidates, ...drawing.pairs];
  const neighbours = new Set(lines.filter(isLit).flatMap(({ u, v }) => [spots[u], spots[v]]));

  const line = (kind) => (edge) =>
    h(`path.${kind}`, { d: curve(spots[edge.u], spots[edge.v]), class: classes({ lit: isLit(edge), new: edge.new }) });
  const label = ({ v, weight: value }) => h("span.weight", { style: `--row: ${spots[v].row}` }, weight(value));
  const vertex = (spot) => h(
    `a.vertex.${spot.right ? "right" : "left"}`,
    {
      href: spot.link,
      title: printable(spot.id),
      style: `--row: ${spot.row}`,
      class: classes({ paired: spot.paired, lit: neighbours.has(spot) }),
      "aria-current": isHere(spot),
      "data-key": spot.link,
    },
    id(spot.id),
  );
  const hasUnpaired = rows > pairRows;
  return [
    legend(drawing, settings),
    settings.bipartite && h("div.sides", h("span", "side u"), h("span", settings.minimize ? "cost" : "weight"), h("span", "side v")),
    h(
      "div.drawing", { style: `--rows: ${rows}` },
      h("svg", { viewBox: `0 -0.5 100 ${rows}`, preserveAspectRatio: "none", "aria-hidden": true },
        drawing.candidates.map(line("candidate")), drawing.pairs.map(line("pair"))),
      h("div", drawing.pairs.map(label)),
      h("div", [...spots].sort((a, b) => a.row - b.row || a.right - b.right).map(vertex)),
      hasUnpaired && h("span.divider", { style: `--row: ${pairRows}` }, settings.assign ? "waiting" : "without a partner"),
    ),
    hint(caption(drawing, settings)),
  ];
}

function arrange({ vertices, pairs }, graph) {
  const spots = vertices.map(({ id, side }) => ({ id, side, link: linkTo({ graph, vertex: id, side }) }));
  const byId = (a, b) => String(a.id).localeCompare(String(b.id), "en", { numeric: true });
  // In order of id, rows keep their places from one snapshot to the next, and a u with a capacity
  // stands beside the first of its partners.
  const ordered = [...pairs].sort((a, b) => byId(spots[a.u], spots[b.u]) || a.u - b.u || byId(spots[a.v], spots[b.v]));
  ordered.forEach(({ u, v }, row) => {
    if (!spots[u].paired) Object.assign(spots[u], { row, right: false, paired: true });
    Object.assign(spots[v], { row, right: true, paired: true });
  });
  const unpaired = spots.filter((spot) => !spot.paired).sort(byId);
  const filled = [0, 0];
  unpaired.forEach((spot, at) => {
    spot.right = spot.side ? spot.side === "v" : at % 2 === 1;
    spot.row = pairs.length + GAP + filled[+spot.right]++;
  });
  const rows = pairs.length + (unpaired.length ? GAP + Math.max(...filled) : 0);
  return { spots, pairRows: pairs.length, rows };
}

function curve(from, to) {
  const [x1, x2] = [from, to].map((spot) => (spot.right ? 100 : 0));
  // An edge within one column bows inwards, the further the longer it is.
  const bow = Math.min(48, 10 + 5 * Math.abs(from.row - to.row));
  const middle = x1 === x2 ? Math.abs(x1 - bow) : 50;
  return `M${x1} ${from.row}C${middle} ${from.row} ${middle} ${to.row} ${x2} ${to.row}`;
}

const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

function legend({ candidates }, { assign }) {
  return h(
    "ul.legend",
    h("li.pair", assign ? "assigned in the last round" : "chosen pair"),
    h("li.candidate", "candidate"),
    h("li.new", { class: classes({ absent: !candidates.some((edge) => edge.new) }) }, `arrived since the ${assign ? "round" : "snapshot"}`),
  );
}

function caption({ whole, pairs, all_pairs: all }, { assign }) {
  const shown = pairs.length < all ? `${count(pairs.length)} of the ${plural(all, "pair")}` : "every pair";
  const extent = whole ? "This is every pair, and every candidate that is stored." : `This is a sample: ${shown}, and some of the best candidates.`;
  return `${extent} Pairs are from the last ${assign ? "published round" : "snapshot"}, and candidates are live.`;
}
