import type { Answer } from "../analyses/analysis.js";
import type { Row } from "../base/database.js";
import { UsageError } from "../base/errors.js";
import { withWorkspace } from "../base/workspace.js";
import { DATE_ORDERS } from "../input/values/dates.js";
import { assertExists, openLake } from "../lake/journal/open.js";
import { defaultLake, openStorage } from "../storage/open.js";
import { FLIGHT_PARTS } from "./one-flight.js";
import { type Predictions, type PredictRequest, withPredictions } from "./predict.js";
import { type TrainProgress, type TrainRequest, trainModel } from "./train.js";

/** `train` and `predict` for the library. */

export type { TrainProgress };

interface Stoppable {
  /** Stops the work. The call then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export interface TrainOptions extends TrainRequest, Stoppable {
  /** A folder or `s3://bucket/prefix`. The default is `$FLIGHTLAKE_LAKE`, else `./lake`. */
  lake?: string | undefined;
  onProgress?: ((progress: TrainProgress) => void) | undefined;
}

export interface PredictOptions extends PredictRequest, Stoppable {}

export interface PredictAnswer extends Answer, Pick<Predictions, "warnings" | "refused"> {}

/** As `flightlake train`, with the options in camel case. */
export async function train({ lake = defaultLake(), signal, onProgress, ...request }: TrainOptions): Promise<Answer> {
  const head = await openLake(await openStorage(lake));
  assertExists(head);
  return withWorkspace({ signal }, (workspace) => trainModel(head, workspace, request, onProgress));
}

const PREDICT_OPTIONS = ["model", "inputs", "dateOrder", "map", "set", ...FLIGHT_PARTS];

/** The command line's parser does as much. A stray option must not reach the reader, which would take it for `run`'s. */
function checkPredicting(request: PredictRequest): void {
  const [stray] =
    Object.entries(request).find(([name, value]) => value !== undefined && !PREDICT_OPTIONS.includes(name)) ?? [];
  if (stray) throw new UsageError(`predict has no option ${stray}. It takes ${PREDICT_OPTIONS.join(", ")}.`);
  if (typeof request.model !== "string") throw new UsageError("`model` is the path of a file that train saved.");
  if (request.inputs && !Array.isArray(request.inputs)) throw new UsageError("`inputs` is a list of files.");
  if (request.dateOrder && !DATE_ORDERS.includes(request.dateOrder)) {
    throw new UsageError(`\`dateOrder\` is one of ${DATE_ORDERS.join(", ")}.`);
  }
}

/** As `flightlake predict`. A file that is refused beside one that is read does not reject: `refused` names it. */
export async function predict({ signal, ...request }: PredictOptions): Promise<PredictAnswer> {
  checkPredicting(request);
  return withWorkspace({ signal }, (workspace) =>
    withPredictions(workspace, request, async ({ groups, ...rest }) => {
      const rows: Row[] = [];
      for await (const group of groups) rows.push(...group);
      return { ...rest, rows };
    }),
  );
}
