import { FlightlakeError, isDiskFull, LakeError, messageOf } from "../../base/errors.js";

/** DuckDB's failures that say nothing certain of the file. */
const NOT_THE_FILE = /^(Out of Memory|FATAL|INTERRUPT) Error|Cannot open file/i;

/** The fault of a file that DuckDB could not decode. Any other failure is thrown on, so no sound file is given up. */
export function unreadable(error: unknown, key: string): string {
  if (error instanceof FlightlakeError || isDiskFull(error) || (error as Error).name === "AbortError") throw error;
  const [cause = ""] = messageOf(error).split("\n");
  if (!NOT_THE_FILE.test(cause)) return `cannot be read: ${cause.replace(/\.$/, "")}`;
  throw new LakeError(`${key} could not be checked (${cause}). If that happens again, move it out of the lake.`);
}
