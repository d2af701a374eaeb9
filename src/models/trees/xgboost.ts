import * as v from "valibot";
import type { Forest, Tree, TreeNode } from "./forest.js";
import { LOSSES, type Objective } from "./losses.js";

/** A forest in XGBoost's JSON model format, and back. A tree there is a set of arrays, each with an entry a node. */

export interface XgboostModel {
  forest: Forest;
  features: { name: string; isCategory: boolean }[];
  /** Free text by name, which XGBoost keeps and shows as `Booster.attr(name)`. */
  attributes: Record<string, string>;
}

/** The release whose format this is. Later ones read it too. */
const VERSION = [2, 1, 0];
const NO_CHILD = -1;
const NO_PARENT = 2 ** 31 - 1;

/** XGBoost refuses `1` where it expects a float, so these arrays are written with exponents. */
const FLOAT_ARRAYS = /"(base_weights|loss_changes|split_conditions|sum_hessian)":\[([^\]]*)\]/g;

/** Nine digits tell every 32-bit float from the next. */
const floatText = (value: number): string => Number(value.toPrecision(9)).toExponential().toUpperCase();

const onesIn = (flags: Uint8Array): number[] => [...flags.keys()].filter((index) => flags[index] === 1);

function treeJson(tree: Tree, id: number, width: number): object {
  const parents = tree.map(() => NO_PARENT);
  const byCategory = { nodes: [] as number[], segments: [] as number[], sizes: [] as number[], all: [] as number[] };
  for (const [index, { split }] of tree.entries()) {
    if (split) parents.fill(index, split.left, split.left + 2);
    if (!split?.rightCategories) continue;
    const categories = onesIn(split.rightCategories);
    byCategory.nodes.push(index);
    byCategory.segments.push(byCategory.all.length);
    byCategory.sizes.push(categories.length);
    byCategory.all.push(...categories);
  }
  return {
    id,
    tree_param: { num_deleted: "0", num_feature: `${width}`, num_nodes: `${tree.length}`, size_leaf_vector: "1" },
    parents,
    left_children: tree.map(({ split }) => split?.left ?? NO_CHILD),
    right_children: tree.map(({ split }) => (split ? split.left + 1 : NO_CHILD)),
    split_indices: tree.map(({ split }) => split?.feature ?? 0),
    split_type: tree.map(({ split }) => (split?.rightCategories ? 1 : 0)),
    // A leaf keeps its value where a split keeps its threshold.
    split_conditions: tree.map(({ split, value }) => split?.threshold ?? value),
    default_left: tree.map(({ split }) => (split?.missingGoesLeft ? 1 : 0)),
    base_weights: tree.map(({ value }) => value),
    loss_changes: tree.map(({ split }) => split?.gain ?? 0),
    sum_hessian: tree.map(({ weight }) => weight),
    categories: byCategory.all,
    categories_nodes: byCategory.nodes,
    categories_segments: byCategory.segments,
    categories_sizes: byCategory.sizes,
  };
}

export function toXgboost({ forest: { objective, base, trees }, features, attributes }: XgboostModel): string {
  const learner = {
    attributes,
    feature_names: features.map(({ name }) => name),
    feature_types: features.map(({ isCategory }) => (isCategory ? "c" : "float")),
    objective: { name: objective, reg_loss_param: { scale_pos_weight: "1" } },
    learner_model_param: {
      // A prediction and not a score: XGBoost takes a probability's log odds itself.
      base_score: floatText(base),
      boost_from_average: "1",
      num_class: "0",
      num_feature: `${features.length}`,
      num_target: "1",
    },
    gradient_booster: {
      name: "gbtree",
      model: {
        gbtree_model_param: { num_parallel_tree: "1", num_trees: `${trees.length}` },
        iteration_indptr: [...trees.keys(), trees.length],
        tree_info: trees.map(() => 0),
        trees: trees.map((tree, id) => treeJson(tree, id, features.length)),
      },
    },
  };
  const withExponents = (_: string, name: string, values: string): string =>
    `"${name}":[${values.split(",").map(Number).map(floatText).join(",")}]`;
  return `${JSON.stringify({ version: VERSION, learner }).replace(FLOAT_ARRAYS, withExponents)}\n`;
}

const floats = v.array(v.pipe(v.number(), v.transform(Math.fround)));
/** No count or index in a model of ours comes near the limit, which keeps a damaged one from taking much memory. */
const indexes = v.array(v.pipe(v.number(), v.integer(), v.minValue(NO_CHILD), v.maxValue(2 ** 16)));

const TREE = v.object({
  left_children: v.pipe(indexes, v.nonEmpty()),
  split_indices: indexes,
  split_conditions: floats,
  default_left: indexes,
  base_weights: floats,
  loss_changes: floats,
  sum_hessian: floats,
  categories: indexes,
  categories_nodes: indexes,
  categories_segments: indexes,
  categories_sizes: indexes,
});

const MODEL = v.object({
  learner: v.object({
    attributes: v.record(v.string(), v.string()),
    feature_names: v.array(v.string()),
    feature_types: v.array(v.string()),
    objective: v.object({ name: v.picklist(Object.keys(LOSSES) as Objective[]) }),
    learner_model_param: v.object({ base_score: v.string() }),
    gradient_booster: v.object({ model: v.object({ trees: v.array(TREE) }) }),
  }),
});

function treeFrom(json: v.InferOutput<typeof TREE>): Tree {
  const at = (values: readonly number[], index: number): number => {
    if (values[index] === undefined) throw new Error("a tree's arrays differ in length");
    return values[index];
  };
  function rightCategoriesOf(node: number): Uint8Array | undefined {
    const index = json.categories_nodes.indexOf(node);
    if (index < 0) return undefined;
    const start = at(json.categories_segments, index);
    const categories = json.categories.slice(start, start + at(json.categories_sizes, index));
    const flags = new Uint8Array(Math.max(0, ...categories) + 1);
    for (const category of categories) flags[category] = 1;
    return flags;
  }
  return json.left_children.map((left, node): TreeNode => {
    const [condition, weight] = [at(json.split_conditions, node), at(json.sum_hessian, node)];
    if (left === NO_CHILD) return { value: condition, weight, split: undefined };
    if (left <= node || left + 1 >= json.left_children.length) throw new Error("a node's children are out of place");
    const rightCategories = rightCategoriesOf(node);
    const split = {
      feature: at(json.split_indices, node),
      left,
      missingGoesLeft: at(json.default_left, node) === 1,
      threshold: rightCategories ? 0 : condition,
      rightCategories,
      gain: at(json.loss_changes, node),
    };
    return { value: at(json.base_weights, node), weight, split };
  });
}

/** Takes parsed JSON, and throws with the first fault that it finds. */
export function fromXgboost(json: unknown): XgboostModel {
  const parsed = v.safeParse(MODEL, json, { abortEarly: true });
  if (!parsed.success) throw new Error(`${v.getDotPath(parsed.issues[0])} is missing or wrong`);
  const { learner } = parsed.output;
  // Since 3.1, XGBoost saves the base score as a list of one.
  const base = Math.fround(Number(learner.learner_model_param.base_score.replace(/^\[(.*)\]$/, "$1")));
  if (!Number.isFinite(base)) throw new Error("its base_score is not a number");
  return {
    forest: { objective: learner.objective.name, base, trees: learner.gradient_booster.model.trees.map(treeFrom) },
    features: learner.feature_names.map((name, index) => ({ name, isCategory: learner.feature_types[index] === "c" })),
    attributes: learner.attributes,
  };
}
