import { setImmediate } from "node:timers/promises";
import { addTree, baseScores, type Forest, type Matrix } from "./forest.js";
import { treeGrower } from "./grow.js";
import type { BinnedRows } from "./histogram.js";
import { LOSSES, type Loss, type Objective } from "./losses.js";
import { meanLoss } from "./scores.js";

/** Gradient boosting: each tree is fitted to what the earlier ones got wrong. Nothing in it is random. */

export const MOST_TREES = 300;
/** Boosting stops after this many trees in a row that do not help the validation rows. */
export const PATIENCE = 5;
/** A tree helps if it lowers their loss by this share. */
export const LEAST_HELP = 3e-4;
/** In examples. The grower counts hessians, so these are multiplied by a row's hessian before the first tree. */
const RESTRAINTS = { leaf: 20, category: 50, smoothing: 50 };

export interface LabelledRows extends Matrix {
  labels: Float32Array;
}

export interface BoostOptions {
  objective: Objective;
  mostTrees?: number;
  /** Rows that are not fitted. The forest ends at the last tree that helped them. */
  validation?: LabelledRows | undefined;
  /** Called with the count of trees so far. It may throw, to stop the work. */
  onTree?: (trees: number) => void;
}

function fillSlopes(slopes: Float32Array, loss: Loss, scores: Float32Array, { counts, labels }: BinnedRows): void {
  for (let row = 0; row < labels.length; row++) {
    const prediction = loss.predictionOf(scores[row] as number);
    const count = counts[row] as number;
    slopes[2 * row] = count * (prediction - (labels[row] as number));
    slopes[2 * row + 1] = count * loss.hessianOf(prediction);
  }
}

function meanLabel({ counts, labels }: BinnedRows): number {
  const total = labels.reduce((sum, label, row) => sum + label * (counts[row] as number), 0);
  return total / counts.reduce((sum, count) => sum + count, 0);
}

/** Gives a function to call after each tree, which says whether that tree helped. */
function validator(forest: Forest, validation: LabelledRows): () => boolean {
  const scores = baseScores(forest, validation.rows);
  const loss = LOSSES[forest.objective];
  let least = Number.POSITIVE_INFINITY;
  return () => {
    addTree(scores, forest.trees.at(-1) ?? [], validation);
    const now = meanLoss(forest.objective, scores.map(loss.predictionOf), validation.labels);
    const helped = now < least * (1 - LEAST_HELP);
    if (helped) least = now;
    return helped;
  };
}

/** `data` needs a row and a feature. The forest has at least one tree. */
export async function boost(data: BinnedRows, options: BoostOptions): Promise<Forest> {
  const { objective, mostTrees = MOST_TREES, validation, onTree } = options;
  const loss: Loss = LOSSES[objective];
  const forest: Forest = { objective, base: Math.fround(loss.baseOf(meanLabel(data))), trees: [] };
  const row = loss.hessianOf(forest.base);
  const { leaf, category, smoothing } = RESTRAINTS;
  const grow = treeGrower(data, { leaf: leaf * row, category: category * row, smoothing: smoothing * row });
  const scores = baseScores(forest, data.labels.length);
  const slopes = new Float32Array(2 * scores.length);
  const lastTreeHelped = validation ? validator(forest, validation) : () => true;
  let kept = 0;
  while (forest.trees.length < Math.min(mostTrees, kept + PATIENCE)) {
    fillSlopes(slopes, loss, scores, data);
    forest.trees.push(grow(slopes, scores));
    if (lastTreeHelped()) kept = forest.trees.length;
    // Lets the process see Ctrl-C, and a caller's other work go on.
    await setImmediate();
    onTree?.(forest.trees.length);
  }
  return { ...forest, trees: forest.trees.slice(0, kept) };
}
