// One vertex: its partner or why it has none, and what became of its best candidates.

import { h } from "./dom.js";
import { count, duration, id, plural, weight } from "./format.js";
import { hint } from "./parts.js";
import { fieldsOf, linkTo } from "./places.js";

const OTHER_SIDE = { u: "v", v: "u" };
const MOST_NAMED = 5;

export function vertexView(answer, settings, place) {
  const { vertex, side, status, partners, candidates } = answer;
  const link = (name, itsSide) => h("a", { href: linkTo({ graph: place.graph, vertex: name, side: itsSide }) }, id(name));
  const named = (list, itsSide) => [
    list.slice(0, MOST_NAMED).map((each, at) => [at > 0 && ", ", link(each.vertex, itsSide), ` at ${weight(each.weight)}`]),
    list.length > MOST_NAMED && ` and ${count(list.length - MOST_NAMED)} more`,
  ];
  const isNew = ({ seq }) => !settings.assign && seq > answer.published_edges_seen;
  const row = (candidate) => h(
    "tr", { "data-key": `id ${candidate.vertex}` },
    h("th", { scope: "row" }, link(candidate.vertex, OTHER_SIDE[side])),
    h("td", weight(candidate.weight), candidate.bonus > 0 && ` ${settings.minimize ? "−" : "+"}\u00a0${weight(+candidate.bonus.toPrecision(3))}`),
    h("td", outcome(candidate, named(candidate.partners, side), isNew(candidate))),
  );
  const isPaired = status === "matched" || status === "assigned";
  const verdict = isPaired && partners.length
    ? [status === "matched" ? " is paired with " : " was assigned to ", named(partners, OTHER_SIDE[side]), "."]
    : withoutPartner(answer, settings);
  const headings = ["Candidate", settings.minimize ? "Cost" : "Weight", "What became of it"];
  return [
    h(`p.verdict.${isPaired ? "good" : "wait"}`, id(vertex), verdict, times(answer)),
    candidates.length > 0 && h("table",
      h("thead", h("tr", headings.map((name) => h("th", { scope: "col" }, name)))),
      h("tbody", candidates.map(row))),
    hint(footnotes(answer), h("a", { href: `api/vertex?${fieldsOf(place)}` }, "As JSON")),
  ];
}

function withoutPartner(answer, { assign }) {
  const { status, reason, candidates, published_edges_seen: seen } = answer;
  if (!assign && status === "unmatched" && !seen) return " has no partner yet, because the graph has not published a snapshot.";
  if (!assign && status === "unmatched" && candidates.length && candidates.every(({ seq }) => seq > seen)) {
    return " has no partner in the last snapshot. The candidates below arrived after it.";
  }
  const state = {
    waiting: "is waiting", assigned: "is taken", cancelled: "was removed", expired: "has expired", unknown: "is not known here",
  }[status] ?? "has no partner";
  return ` ${state}. ${reason}`;
}

function times({ status, waited, free_in: freeIn }) {
  return [
    typeof waited === "number" && ` It ${status === "waiting" ? "has waited" : "waited"} ${duration(waited)}.`,
    typeof freeIn === "number" && ` Its hold ends in ${duration(freeIn)}.`,
  ];
}

function outcome({ status, partners }, rivals, isNew) {
  const words = {
    chosen: h("b", "chosen"),
    taken: partners.length ? ["went to ", rivals] : "taken",
    free: "free",
    below_threshold: "ruled out by the threshold",
    no_capacity: "has no capacity",
    cancelled: "was removed",
    withdrawn: "was taken, so this edge lapsed",
  }[status] ?? status;
  return [words, isNew && status !== "chosen" && "; arrived since the snapshot"];
}

function footnotes({ candidates, candidate_count: all, complete, published_edges_seen: seen, status }) {
  return [
    all > candidates.length && `These are the best ${candidates.length} of ${plural(all, "candidate")}. `,
    !complete && "A sketch keeps only some edges, so candidates may be missing. ",
    status === "matched" && candidates[0]?.status === "taken" && "Pairs are chosen for the best total, so a vertex may not get its own best. ",
  ];
}
