import { inflateSync } from "fflate";
import type { PackedTally, ReportData, Tallies } from "../content/data.js";
import { decodeTally } from "../content/encoding.js";
import type { Tally } from "../content/tally.js";

/** Undoes `pack` of ../read/tally.ts. */

function unpack(packed: PackedTally): Tally {
  const text = atob(packed.bytes);
  const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  return decodeTally(packed, inflateSync(bytes));
}

export function unpackTallies({ tallies }: ReportData): Tallies {
  const unpacked = Object.entries(tallies).map(([name, packed]) => [name, unpack(packed)]);
  return Object.fromEntries(unpacked);
}
