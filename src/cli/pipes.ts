import { createReadStream, createWriteStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { mapLimited } from "../base/collections.js";
import { UsageError } from "../base/errors.js";
import { scratchPath, type Workspace } from "../base/workspace.js";
import type { NamedLocation } from "../pipeline/messages.js";

async function savePipe(workspace: Workspace, input: string): Promise<string | NamedLocation> {
  if (input !== "-" && !(await stat(input).catch(() => undefined))?.isFIFO()) return input;
  const location = scratchPath(workspace, "input");
  await pipeline(input === "-" ? process.stdin : createReadStream(input), createWriteStream(location), {
    signal: workspace.signal,
  });
  return { location, name: input };
}

/** An input is read more than once, so each pipe among these, and `-` for standard input, is saved to a file first. */
export function savePipes(workspace: Workspace, inputs: readonly string[]): Promise<(string | NamedLocation)[]> {
  if (inputs.indexOf("-") !== inputs.lastIndexOf("-")) {
    throw new UsageError("Standard input can be read only once. Give - once.");
  }
  return mapLimited(inputs, 1, (input) => savePipe(workspace, input));
}
