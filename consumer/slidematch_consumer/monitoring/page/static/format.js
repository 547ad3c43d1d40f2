// Numbers and ids as people read them.

import { h } from "./dom.js";

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const threeDigits = formatter({ maximumSignificantDigits: 3 });
const sixDigits = formatter({ maximumSignificantDigits: 6 });
const scientific = formatter({ notation: "scientific", maximumSignificantDigits: 4 });

export const count = formatter({ maximumFractionDigits: 0 });
export const rate = (value) => (value >= 100 ? count(value) : threeDigits(+value.toFixed(2)));
export const plural = (n, one, many = `${one}s`) => `${count(n)} ${n === 1 ? one : many}`;

export function weight(value) {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return scientific(value);
  return size >= 1e5 ? count(value) : sixDigits(value || 0);
}

/** Rounded down, since it stands for a proved "at least". */
export const percent = (share) => `${Math.floor(share * 1000 + 1e-9) / 10}%`;

export function bytes(value) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(value, 1)) / 3));
  return `${threeDigits(value / 1000 ** power)} ${["B", "kB", "MB", "GB"][power]}`;
}

export function duration(seconds) {
  if (seconds < 10) return `${+seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.round(seconds / 3600)} h` : `${count(seconds / 86400)} days`;
}

/** Control and invisible characters are spelt out, so that one id cannot pass for another. */
export function printable(text) {
  const spell = (character) => `\\u{${character.codePointAt(0).toString(16)}}`;
  return String(text).replace(/(?! )[\p{C}\p{Z}]/gu, spell) || '""';
}

/** An id, set apart so that right-to-left text cannot reorder the words around it. */
export const id = (text) => h("bdi.id", printable(text));

export function windowWords({ window }) {
  if (window === "all") return "all its edges so far";
  return typeof window === "number"
    ? `its last ${plural(window, "edge")}`
    : `its edges of the last ${window}`;
}
