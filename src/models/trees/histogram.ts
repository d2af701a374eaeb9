/** Rows with each value replaced by its bin, and the sums by bin from which splits are chosen. */

/** Bin 0 holds a feature's missing values. */
export const MISSING = 0;

/**
 * A number's bin is 1 plus the count of the `edges` that it reaches. A category's is 1 plus its index in `categories`.
 */
export type Binning = { edges: number[] } | { categories: string[] };

export interface BinnedRows {
  features: readonly Binning[];
  /** Row after row, a bin for each feature. */
  bins: Uint16Array;
  /**
   * Examples that share all their bins share every leaf, so one row can stand for them, with their count and their
   * mean label. Both losses then give the same trees, and a timetable repeats itself a lot.
   */
  counts: Float32Array;
  labels: Float32Array;
}

export function binCount(feature: Binning): number {
  return "edges" in feature ? feature.edges.length + 2 : feature.categories.length + 1;
}

/** For each feature and bin, two sums: of the rows' gradients, and of their hessians. */
export type Histogram = Float64Array;

/** Where each feature starts in a histogram, and last its length. */
export function histogramStarts(features: readonly Binning[]): Int32Array {
  const starts = [0];
  for (const feature of features) starts.push((starts.at(-1) as number) + 2 * binCount(feature));
  return Int32Array.from(starts);
}

/** Each bin of each row as its place in a histogram, which spares the busiest loop that sum. */
export function placesOf({ features, bins }: BinnedRows, starts: Int32Array): Uint16Array {
  if ((starts.at(-1) as number) > 2 ** 16) throw new Error("The features have too many bins");
  const places = new Uint16Array(bins.length);
  for (let at = 0; at < bins.length; at++) {
    places[at] = (starts[at % features.length] as number) + 2 * (bins[at] as number);
  }
  return places;
}

/** `slopes` has each row's gradient and hessian. Training spends most of its time here. */
export function histogramOf(
  rows: Uint32Array,
  places: Uint16Array,
  slopes: Float32Array,
  starts: Int32Array,
): Histogram {
  const width = starts.length - 1;
  const sums = new Float64Array(starts[width] as number);
  for (let index = 0; index < rows.length; index++) {
    const row = (rows[index] as number) | 0;
    const gradient = slopes[2 * row] as number;
    const hessian = slopes[2 * row + 1] as number;
    for (let at = row * width, end = at + width; at < end; at++) {
      const place = places[at] as number;
      sums[place] = (sums[place] as number) + gradient;
      sums[place + 1] = (sums[place + 1] as number) + hessian;
    }
  }
  return sums;
}

/** Takes `part` out of `whole`, in place. */
export function subtract(whole: Histogram, part: Histogram): Histogram {
  for (let at = 0; at < whole.length; at++) whole[at] = (whole[at] as number) - (part[at] as number);
  return whole;
}
