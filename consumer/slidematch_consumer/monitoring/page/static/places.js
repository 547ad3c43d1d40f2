// Where the reader is, kept in the address: #graph=…&vertex=…&side=…
// A graph's key stays percent-encoded throughout, because its bytes need not be UTF-8.

export function here() {
  const fields = location.hash.slice(1);
  const decoded = new URLSearchParams(fields);
  return {
    graph: fields.match(/(?:^|&)graph=([^&#]+)/)?.[1] ?? null,
    vertex: decoded.get("vertex"),
    side: decoded.get("side"),
  };
}

/** The fields that name a place, in the address and in the API alike. */
export function fieldsOf({ graph, vertex = null, side = null }) {
  const fields = [`graph=${graph}`];
  if (vertex !== null) fields.push(`vertex=${encodeURIComponent(vertex)}`);
  if (vertex !== null && side) fields.push(`side=${encodeURIComponent(side)}`);
  return fields.join("&");
}

export const linkTo = (place) => `#${fieldsOf(place)}`;
