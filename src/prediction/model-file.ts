import { access, constants, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import * as v from "valibot";
import { FlightlakeError, hasCode, messageOf, UsageError } from "../base/errors.js";
import { uniqueName } from "../base/workspace.js";
import { checksumOf } from "../lake/checksums.js";
import type { FlightColumn } from "../lake/schema/columns.js";
import { fromXgboost, toXgboost, type XgboostModel } from "../models/trees/xgboost.js";
import { FEATURE_SET_NAMES, FEATURE_SETS, type FeatureSet } from "./feature-sets.js";
import type { Fitted } from "./fit.js";
import { ROUTES, type Routes } from "./routes.js";

/** A saved model is an XGBoost model. What turns a flight into its features is JSON in the attribute `flightlake`. */

export interface Model extends Fitted {
  set: FeatureSet;
  routes: Routes;
}

/** Raise this when an older release could no longer predict rightly from a model. */
const FORMAT = 1;
/** Many times the largest model that `train` writes. */
const MOST_BYTES = 100_000_000;

const ENCODING = v.object({
  format: v.literal(FORMAT),
  features: v.picklist(FEATURE_SET_NAMES),
  categories: v.record(v.string(), v.array(v.string())),
  routes: ROUTES,
});

/** Of what the model means and not of its text, so it still holds once the file is indented, or saved again by XGBoost. */
function modelChecksum(model: XgboostModel): string {
  const text = toXgboost({ ...model, attributes: { flightlake: model.attributes.flightlake ?? "" } });
  return checksumOf(text);
}

export function modelText({ set, forest, features, routes }: Model): string {
  const categories = Object.fromEntries(
    features.flatMap(({ name, categories }) => (categories ? [[name, categories]] : [])),
  );
  const encoding: v.InferOutput<typeof ENCODING> = { format: FORMAT, features: set, categories, routes };
  const model: XgboostModel = {
    forest,
    features: features.map(({ name, categories }) => ({ name, isCategory: categories !== undefined })),
    attributes: { flightlake: JSON.stringify(encoding) },
  };
  return toXgboost({ ...model, attributes: { ...model.attributes, flightlake_checksum: modelChecksum(model) } });
}

/** For before the training, which may take minutes. */
export async function checkWritable(path: string): Promise<void> {
  const refuse = (fault: string): never => {
    throw new UsageError(`Cannot write ${path}: ${fault}. Give --out a file on this machine, such as model.json.`);
  };
  const [found, folder] = await Promise.all([path, dirname(path)].map((place) => stat(place).catch(() => undefined)));
  if (found?.isDirectory()) refuse("it is a folder");
  // Saving would put a file in the place of a device or a pipe.
  if (path === "-" || (found && !found.isFile())) refuse("it is not a file");
  if (path.endsWith("/") || !folder?.isDirectory()) refuse("its folder does not exist");
  await access(dirname(path), constants.W_OK).catch(() => refuse("you may not write in its folder"));
}

/** An older model at `path` stays whole until the new one is. A link keeps pointing to the model. */
export async function writeModel(path: string, model: Model): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${uniqueName()}.tmp`;
  try {
    await writeFile(draft, modelText(model));
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true });
    throw new FlightlakeError(`Cannot write ${path}: ${messageOf(error)}. Give --out another place.`);
  }
}

function parseModel(text: string): Model {
  const json: unknown = JSON.parse(text);
  if (!v.is(v.object({ learner: v.object({}) }), json)) throw new FlightlakeError("it is JSON, but not a model");
  if (!v.is(v.object({ learner: v.object({ attributes: v.object({ flightlake: v.string() }) }) }), json)) {
    throw new FlightlakeError(
      "it is an XGBoost model from elsewhere, which does not say how flights become its features",
    );
  }
  const encodingJson: unknown = JSON.parse(json.learner.attributes.flightlake);
  if (v.is(v.object({ format: v.pipe(v.number(), v.gtValue(FORMAT)) }), encodingJson)) {
    throw new FlightlakeError("it is from a later flightlake, which you may install");
  }
  const model = fromXgboost(json);
  if (modelChecksum(model) !== model.attributes.flightlake_checksum)
    throw new Error("it has changed since it was trained");
  const { features: set, categories, routes } = v.parse(ENCODING, encodingJson);
  const features = model.features.map(({ name: given }) => {
    const name = (FEATURE_SETS[set].features as FlightColumn[]).find((known) => known === given);
    if (!name) throw new Error("it has a feature that is not of its set");
    return { name, categories: categories[name] };
  });
  return { set, forest: model.forest, features, routes };
}

function faultOf(error: unknown): string {
  if (error instanceof FlightlakeError) return error.message;
  if (hasCode(error, "ENOENT", "ENOTDIR")) return "there is no such file";
  if (hasCode(error, "EISDIR")) return "it is a folder";
  if (hasCode(error, "EACCES", "EPERM")) return "you may not read it";
  return error instanceof SyntaxError ? "it is not JSON, or is cut short" : `it is damaged: ${messageOf(error)}`;
}

export async function readModel(path: string): Promise<Model> {
  try {
    if ((await stat(path)).size > MOST_BYTES) throw new FlightlakeError("it is too large to be a model");
    return parseModel((await readFile(path, "utf8")).replace(/^\ufeff/, ""));
  } catch (error) {
    throw new FlightlakeError(
      `Cannot use the model ${path}: ${faultOf(error)}. Make one with \`flightlake train --out MODEL.json\`.`,
    );
  }
}
