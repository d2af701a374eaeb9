import { InputError } from "../base/errors.js";
import { IgnoredError, UnrecognisedError } from "../input/problems.js";
import type { Verdict } from "./work.js";

/** A file that BTS does not have. */
export class UnpublishedError extends InputError {}

/** An input's fault is a result of its step, not a failure. Any other error is thrown again. */
export function verdictOf(error: unknown, mayBeDocument = false): Verdict {
  if (!(error instanceof InputError)) throw error;
  if (error instanceof UnpublishedError) return { status: "unpublished", reason: error.message };
  if (error instanceof IgnoredError) return { status: "ignored", reason: error.message };
  if (error instanceof UnrecognisedError && mayBeDocument)
    return {
      status: "ignored",
      reason: "it is neither flights nor a lookup. If it holds data, run it by its own name to see why.",
    };
  return { status: "refused", reason: error.message, line: error.line };
}
