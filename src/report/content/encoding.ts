import type { KeyValue, Tally } from "./tally.js";

/**
 * A tally as bytes that compress well. The columns follow one another, and each number is stored as its difference
 * from a guess, in as many bytes as that needs. A key's code is guessed from the row above, and a count as below.
 */

/** What is stored beside the bytes. */
export interface TallyHead {
  length: number;
  keys: Record<string, KeyValue[]>;
  counts: string[];
}

/** A count is guessed to be the first of these less the second, if both come before it in the tally. */
const GUESSES: Record<string, [string, string?]> = {
  nr_decided: ["flight_count"],
  nr_known: ["flight_count", "nr_cancelled"],
  nr_on_time: ["nr_known", "nr_late"],
  nr_behind: ["nr_late"],
};

function guessOf(name: string, earlier: Record<string, Float64Array>, length: number): Float64Array {
  const [plus, minus] = (GUESSES[name] ?? []).map((other) => earlier[other as string]);
  if (!plus) return new Float64Array(length);
  return minus ? plus.map((value, row) => value - (minus[row] as number)) : plus;
}

/** A byte holds seven bits of a number, and its top bit says that more follow. A number's lowest bit is its sign. */
const MORE = 128;
const MOST_BYTES_A_NUMBER = 8;

function encodeColumn(values: ArrayLike<number>, guesses: ArrayLike<number>, buffer: Uint8Array): Uint8Array {
  let size = 0;
  for (let row = 0; row < values.length; row++) {
    const difference = (values[row] as number) - (guesses[row] as number);
    let rest = difference < 0 ? -2 * difference - 1 : 2 * difference;
    for (; rest >= MORE; rest = Math.floor(rest / MORE)) buffer[size++] = MORE + (rest % MORE);
    buffer[size++] = rest;
  }
  return buffer.slice(0, size);
}

/** Gives each column's bytes. */
export function encodeTally({ length, keys, counts }: Tally): { head: TallyHead; columns: Uint8Array[] } {
  const buffer = new Uint8Array(length * MOST_BYTES_A_NUMBER);
  const columns = Object.values(keys).map(({ codes }) => {
    const above = new Float64Array(length + 1);
    above.set(codes, 1);
    return encodeColumn(codes, above, buffer);
  });
  const earlier: Record<string, Float64Array> = {};
  for (const [name, values] of Object.entries(counts)) {
    columns.push(encodeColumn(values, guessOf(name, earlier, length), buffer));
    earlier[name] = values;
  }
  const values = Object.fromEntries(Object.entries(keys).map(([name, key]) => [name, key.values]));
  return { head: { length, keys: values, counts: Object.keys(counts) }, columns };
}

export function decodeTally({ length, ...head }: TallyHead, bytes: Uint8Array): Tally {
  let at = 0;
  function nextDifference(): number {
    let number = 0;
    for (let scale = 1, byte = MORE; byte >= MORE; scale *= MORE) {
      byte = bytes[at++] as number;
      number += (byte % MORE) * scale;
    }
    return number % 2 === 0 ? number / 2 : -(number + 1) / 2;
  }
  const tally: Tally = { length, keys: {}, counts: {} };
  for (const [name, values] of Object.entries(head.keys)) {
    const codes = new Int32Array(length);
    for (let row = 0; row < length; row++) codes[row] = (codes[row - 1] ?? 0) + nextDifference();
    tally.keys[name] = { values, codes };
  }
  for (const name of head.counts) {
    tally.counts[name] = guessOf(name, tally.counts, length).map((guess) => guess + nextDifference());
  }
  return tally;
}
