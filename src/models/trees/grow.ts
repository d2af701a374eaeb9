import type { Split, Tree, TreeNode } from "./forest.js";
import {
  type BinnedRows,
  type Binning,
  binCount,
  type Histogram,
  histogramOf,
  histogramStarts,
  MISSING,
  placesOf,
  subtract,
} from "./histogram.js";
import { bestCut, type Cut, partOf, type Restraints, totalOf } from "./split.js";

/** Grows one tree, always cutting the leaf that gains most. */

const MOST_LEAVES = 31;
/** The share of its best value that a leaf is given. */
export const LEARNING_RATE = 0.25;
/** A threshold above every value, for a split that only parts the missing values from the rest. */
const ABOVE_ALL = 2 ** 100;

interface Leaf {
  node: TreeNode;
  /** A stretch of the one array that holds every row's number. */
  rows: Uint32Array;
  histogram: Histogram;
  cut: Cut | undefined;
}

/** A cut as a tree holds it, and as a 1 for each bin that goes right. */
function splitOf(cut: Cut, binning: Binning, left: number): { split: Split; goesRight: Uint8Array } {
  const { feature, gain, order, before, othersBefore } = cut;
  const split: Split = {
    feature,
    left,
    missingGoesLeft: true,
    threshold: 0,
    rightCategories: undefined,
    gain: Math.fround(gain),
  };
  const goesRight = new Uint8Array(binCount(binning));
  if ("edges" in binning) {
    const lastLeft = order[before - 1] as number;
    goesRight.fill(1, lastLeft + 1);
    goesRight[MISSING] = othersBefore ? 0 : 1;
    split.missingGoesLeft = othersBefore;
    split.threshold = binning.edges[lastLeft - 1] ?? ABOVE_ALL;
  } else {
    // XGBoost sends left every category that a split does not name, so the side without the others is the right one.
    for (const bin of othersBefore ? order.slice(before) : order.slice(0, before)) goesRight[bin] = 1;
    split.rightCategories = goesRight.slice(MISSING + 1);
  }
  return { split, goesRight };
}

/** Moves the rows that go left to the front, keeping each side in order, and gives their count. */
function partition(
  rows: Uint32Array,
  data: BinnedRows,
  feature: number,
  goesRight: Uint8Array,
  spare: Uint32Array,
): number {
  const { bins } = data;
  const width = data.features.length;
  let lefts = 0;
  let rights = 0;
  for (let index = 0; index < rows.length; index++) {
    const row = (rows[index] as number) | 0;
    const right = goesRight[bins[row * width + feature] as number] as number;
    // Writing to both sides and counting one is faster than a branch that the processor cannot foresee.
    rows[lefts] = row;
    spare[rights] = row;
    lefts += 1 - right;
    rights += right;
  }
  rows.set(spare.subarray(0, rights), lefts);
  return lefts;
}

function addToScores(scores: Float32Array, rows: Uint32Array, value: number): void {
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index] as number;
    scores[row] = (scores[row] as number) + value;
  }
}

/** Gives a function that fits a tree to the rows' gradients and hessians, and adds it to their scores. */
export function treeGrower(
  data: BinnedRows,
  restraints: Restraints,
): (slopes: Float32Array, scores: Float32Array) => Tree {
  const { features, labels } = data;
  const starts = histogramStarts(features);
  const places = placesOf(data, starts);
  const inOrder = new Uint32Array(labels.length).map((_, row) => row);
  const allRows = new Uint32Array(labels.length);
  const spare = new Uint32Array(labels.length);

  function leafOf(rows: Uint32Array, histogram: Histogram): Leaf {
    const { gradient, hessian } = totalOf(partOf(histogram, starts, 0));
    const value = Math.fround((-LEARNING_RATE * gradient) / (hessian + restraints.smoothing));
    const node = { value, weight: Math.fround(hessian), split: undefined };
    return { node, rows, histogram, cut: bestCut(features, histogram, starts, restraints) };
  }

  /** Only the smaller side's rows are added up. The other side has what is left of the parent's sums. */
  function childrenOf(parent: Leaf, lefts: number, slopes: Float32Array): Leaf[] {
    const sides = [parent.rows.subarray(0, lefts), parent.rows.subarray(lefts)];
    const smaller = sides[2 * lefts <= parent.rows.length ? 0 : 1] as Uint32Array;
    const histogram = histogramOf(smaller, places, slopes, starts);
    return sides.map((rows) => leafOf(rows, rows === smaller ? histogram : subtract(parent.histogram, histogram)));
  }

  return (slopes, scores) => {
    allRows.set(inOrder);
    const leaves = [leafOf(allRows, histogramOf(allRows, places, slopes, starts))];
    const tree = leaves.map(({ node }) => node);
    while (leaves.length < MOST_LEAVES) {
      const leaf = leaves.reduce((best, next) => ((next.cut?.gain ?? 0) > (best.cut?.gain ?? 0) ? next : best));
      if (!leaf.cut) break;
      const { split, goesRight } = splitOf(leaf.cut, features[leaf.cut.feature] as Binning, tree.length);
      const children = childrenOf(leaf, partition(leaf.rows, data, split.feature, goesRight, spare), slopes);
      leaf.node.split = split;
      leaves.splice(leaves.indexOf(leaf), 1, ...children);
      tree.push(...children.map(({ node }) => node));
    }
    for (const { node, rows } of leaves) addToScores(scores, rows, node.value);
    return tree;
  };
}
