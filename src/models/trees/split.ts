import { type Binning, type Histogram, MISSING } from "./histogram.js";

/** Finds the best way to cut a leaf in two, from its histogram. */

export interface Sums {
  gradient: number;
  hessian: number;
}

/** What keeps trees from fitting noise. Each is a sum of hessians. */
export interface Restraints {
  /** The least that a leaf may hold. */
  leaf: number;
  /** The least that a category must hold to be told from the missing values. */
  category: number;
  /** Added to every leaf, as rows that pull its value towards 0. */
  smoothing: number;
}

export interface Cut {
  feature: number;
  gain: number;
  /** The feature's bins in the order in which they were tried, and how many of them are before the cut. */
  order: number[];
  before: number;
  /** On which side the other bins are: that of the missing values, and those of rare categories. */
  othersBefore: boolean;
}

/** One feature's part of a histogram. */
export function partOf(histogram: Histogram, starts: Int32Array, feature: number): Histogram {
  return histogram.subarray(starts[feature], starts[feature + 1]);
}

export function totalOf(part: Histogram): Sums {
  const total = { gradient: 0, hessian: 0 };
  for (let at = 0; at < part.length; at += 2) {
    total.gradient += part[at] as number;
    total.hessian += part[at + 1] as number;
  }
  return total;
}

/** Subtracting histograms leaves rounding errors in bins that are empty. */
const EMPTY = 1e-9;

/** Numbers keep their order. Categories are sorted by their best value, so that one cut parts the low from the high. */
function orderOf(feature: Binning, part: Histogram, { category, smoothing }: Restraints): number[] {
  const least = "edges" in feature ? EMPTY : category;
  const order: number[] = [];
  for (let bin = MISSING + 1; 2 * bin < part.length; bin++) if ((part[2 * bin + 1] as number) >= least) order.push(bin);
  if ("edges" in feature) return order;
  const slope = (bin: number): number => (part[2 * bin] as number) / ((part[2 * bin + 1] as number) + smoothing);
  return order.sort((a, b) => slope(a) - slope(b));
}

function bestCutOf(feature: number, part: Histogram, order: number[], total: Sums, restraints: Restraints): Cut {
  const { leaf, smoothing } = restraints;
  const others = { ...total };
  for (const bin of order) {
    others.gradient -= part[2 * bin] as number;
    others.hessian -= part[2 * bin + 1] as number;
  }
  const hasOthers = others.hessian > EMPTY * total.hessian;
  const uncut = total.gradient ** 2 / (total.hessian + smoothing);
  const best: Cut = { feature, gain: 0, order, before: 0, othersBefore: false };
  for (const othersBefore of hasOthers ? [false, true] : [false]) {
    let gradient = othersBefore ? others.gradient : 0;
    let hessian = othersBefore ? others.hessian : 0;
    for (let index = 0; index < order.length; index++) {
      gradient += part[2 * (order[index] as number)] as number;
      hessian += part[2 * (order[index] as number) + 1] as number;
      const restGradient = total.gradient - gradient;
      const restHessian = total.hessian - hessian;
      if (hessian < leaf || restHessian < leaf) continue;
      const gain = gradient ** 2 / (hessian + smoothing) + restGradient ** 2 / (restHessian + smoothing) - uncut;
      if (gain <= best.gain) continue;
      best.gain = gain;
      best.before = index + 1;
      // With nothing to learn from, a missing value goes where most rows go.
      best.othersBefore = hasOthers ? othersBefore : hessian >= restHessian;
    }
  }
  return best;
}

/** Undefined if no cut lowers the loss. Of equal cuts, the first feature's wins. */
export function bestCut(
  features: readonly Binning[],
  histogram: Histogram,
  starts: Int32Array,
  restraints: Restraints,
): Cut | undefined {
  const total = totalOf(partOf(histogram, starts, 0));
  let best: Cut | undefined;
  for (const [index, feature] of features.entries()) {
    const part = partOf(histogram, starts, index);
    const cut = bestCutOf(index, part, orderOf(feature, part, restraints), total, restraints);
    if (cut.gain > (best?.gain ?? EMPTY)) best = cut;
  }
  return best;
}
