import { join } from "node:path";
import { Logger } from "@aws-lambda-powertools/logger";
import { Metrics } from "@aws-lambda-powertools/metrics";
import type { Context } from "aws-lambda";
import type * as v from "valibot";
import { FlightlakeError } from "../src/base/errors.js";
import { withWorkspace } from "../src/base/workspace.js";
import type { StepContext } from "../src/pipeline/messages.js";
import { type FunctionEnvironment, METRIC_NAMESPACE } from "../src/remote/names.js";
import { validate } from "../src/remote/validate.js";
import { openStorage } from "../src/storage/open.js";
import type { Storage } from "../src/storage/storage.js";
import { withCleanTemp } from "./temp.js";

/** What every function does around its step. */

export const logger = new Logger();
export const metrics = new Metrics({ namespace: METRIC_NAMESPACE });

export interface FunctionContext extends StepContext {
  /** The raw bucket. */
  archive: Storage;
  /** When the function will stop itself, in milliseconds since the epoch. */
  stopsAt: number;
}

const GIB = 1024 ** 3;
/** The 10 GiB of /tmp hold the download, its unpacked text and a tidied copy of that: 1 + 4 + 4. */
const UNSPLIT_LIMITS = { packedBytes: GIB, unpackedBytes: 4 * GIB };
/** The rest is for Node, the buffers of transfers, and what DuckDB does not count. */
const DUCKDB_SHARE_OF_MEMORY = 0.55;
/** Time to stop, clean up and log before Lambda kills the function. */
const STOP_EARLY_MS = 10_000;

class OutOfTime extends FlightlakeError {
  override name = "OutOfTime";
}

function setting(name: keyof FunctionEnvironment): string {
  const value = process.env[name];
  if (!value) throw new FlightlakeError(`The function's environment has no ${name}. Deploy the stack again.`);
  return value;
}

function withContext<T>(
  lambda: Context,
  signal: AbortSignal,
  work: (context: FunctionContext) => Promise<T>,
): Promise<T> {
  const memoryMb = Math.floor(Number(lambda.memoryLimitInMB) * DUCKDB_SHARE_OF_MEMORY);
  return withCleanTemp(async (temp) => {
    const open = (url: string): Promise<Storage> => openStorage(url, { cache: join(temp, "cache") });
    const place = {
      lake: await open(setting("FLIGHTLAKE_LAKE")),
      archive: await open(setting("FLIGHTLAKE_RAW")),
      stopsAt: Date.now() + lambda.getRemainingTimeInMillis() - STOP_EARLY_MS,
      limits: { ...UNSPLIT_LIMITS, splitBytes: Number(setting("FLIGHTLAKE_SPLIT_BYTES")) },
    };
    return withWorkspace({ memoryMb, signal }, (workspace) => work({ ...workspace, ...place }));
  });
}

export function handlerOf<S extends v.GenericSchema<unknown, object>, R>(
  schema: S,
  step: (context: FunctionContext, event: v.InferOutput<S>) => Promise<R>,
): (event: unknown, lambda: Context) => Promise<R> {
  return async (event, lambda) => {
    const started = performance.now();
    const controller = new AbortController();
    const deadline = setTimeout(
      () => controller.abort(new OutOfTime("It stopped itself just before Lambda's limit.")),
      lambda.getRemainingTimeInMillis() - STOP_EARLY_MS,
    );
    logger.addContext(lambda);
    try {
      const message = validate(schema, event, "The event");
      const { runId, task, month } = message as Record<string, unknown>;
      logger.appendKeys({ runId, task, month });
      // If Lambda kills the function, this line is all that says what it was working on.
      logger.info("Started");
      const result = await withContext(lambda, controller.signal, (context) => step(context, message));
      logger.info("Done", { milliseconds: Math.round(performance.now() - started) });
      return result;
    } catch (thrown) {
      // Work that is cut short fails in many ways, and none of them is the cause.
      const error = controller.signal.aborted ? controller.signal.reason : thrown;
      logger.error("Failed", { error });
      throw error;
    } finally {
      clearTimeout(deadline);
      logger.resetKeys();
      if (metrics.hasStoredMetrics()) metrics.publishStoredMetrics();
    }
  };
}
