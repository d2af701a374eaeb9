import { sum } from "../../base/collections.js";
import { LOSSES, type Objective } from "./losses.js";

/** Fitted trees, and how they predict. The rules are XGBoost's, so that it gets the same numbers from a saved model. */

export interface Split {
  feature: number;
  /** The index of the left child. The right one follows it. */
  left: number;
  missingGoesLeft: boolean;
  /** Of a number: smaller values go left. */
  threshold: number;
  /** Of a category: those that go right, as a 1 at their index. */
  rightCategories: Uint8Array | undefined;
  /** How much the split lowered the loss. */
  gain: number;
}

export interface TreeNode {
  /** What a leaf adds to the score. */
  value: number;
  /** The sum of the hessians of the rows that reached it. */
  weight: number;
  split: Split | undefined;
}

/** The root comes first, and children come after their parent. */
export type Tree = TreeNode[];

export interface Forest {
  objective: Objective;
  /** The prediction before any tree. */
  base: number;
  trees: Tree[];
}

/** Rows of features, one after another. A category is its index, and a missing value is NaN. */
export interface Matrix {
  rows: number;
  width: number;
  values: Float32Array;
}

function leafValue(tree: Tree, values: Float32Array, rowStart: number): number {
  let node = tree[0] as TreeNode;
  while (node.split) {
    const { feature, left, missingGoesLeft, threshold, rightCategories } = node.split;
    const value = values[rowStart + feature] as number;
    let goesLeft: boolean;
    if (Number.isNaN(value)) goesLeft = missingGoesLeft;
    else goesLeft = rightCategories ? rightCategories[value | 0] !== 1 : value < threshold;
    node = tree[goesLeft ? left : left + 1] as TreeNode;
  }
  return node.value;
}

/** Each row's score before any tree. Scores are 32-bit, as XGBoost's are, so that both round alike. */
export function baseScores({ objective, base }: Forest, rows: number): Float32Array {
  return new Float32Array(rows).fill(LOSSES[objective].scoreOf(base));
}

export function addTree(scores: Float32Array, tree: Tree, { rows, width, values }: Matrix): void {
  for (let row = 0; row < rows; row++) scores[row] = (scores[row] as number) + leafValue(tree, values, row * width);
}

export function predictRows(forest: Forest, matrix: Matrix): Float32Array {
  const scores = baseScores(forest, matrix.rows);
  for (const tree of forest.trees) addTree(scores, tree, matrix);
  return scores.map(LOSSES[forest.objective].predictionOf);
}

/** Each feature's share of the gain of all splits. All are 0 if there is no split. */
export function importances({ trees }: Forest, width: number): number[] {
  const splits = trees.flat().flatMap(({ split }) => split ?? []);
  const total = sum(splits, ({ gain }) => gain) || 1;
  const gainOf = (feature: number): number => sum(splits, (split) => (split.feature === feature ? split.gain : 0));
  return Array.from({ length: width }, (_, feature) => gainOf(feature) / total);
}
