import { constants } from "node:os";
import { type Command, Option } from "commander";
import { FlightlakeError, UsageError } from "../base/errors.js";
import { type Workspace, withWorkspace } from "../base/workspace.js";
import { assertExists, foreignChanges, type LakeHead, openLake } from "../lake/journal/open.js";
import type { Deployment } from "../remote/names.js";
import { defaultLake, openStorage, type StorageOptions } from "../storage/open.js";
import type { Storage } from "../storage/storage.js";
import { say } from "./terminal.js";

/** What every command starts from: the lake that the options name, a workspace, and Ctrl-C. */

export class Interrupted extends FlightlakeError {
  readonly exitStatus: number;

  constructor(signal: "SIGINT" | "SIGTERM") {
    super("Stopped. The lake holds whole runs only; `flightlake history` shows the last.");
    this.exitStatus = 128 + constants.signals[signal];
  }
}

export const stackOption = new Option("--stack <name>", "use the lake of a deployed stack; `run` then runs on AWS");

/** The stack that `--stack` names, if it is given. */
export async function deploymentOf(command: Command): Promise<Deployment | undefined> {
  const { lake, stack } = command.optsWithGlobals<{ lake?: string; stack?: string }>();
  if (stack === undefined) return undefined;
  if (lake !== undefined) throw new UsageError("A stack has a lake of its own. Give --stack or --lake, not both.");
  if (stack === "") throw new UsageError("--stack needs the name of a stack.");
  return (await import("../remote/find.js")).findDeployment(stack);
}

export async function storageOf(command: Command, options?: StorageOptions): Promise<Storage> {
  const { lake = defaultLake() } = command.optsWithGlobals<{ lake?: string }>();
  return openStorage((await deploymentOf(command))?.lake ?? lake, options);
}

/** The lake to read. It must exist. */
export async function lakeOf(command: Command, options?: StorageOptions): Promise<LakeHead> {
  const head = await openLake(await storageOf(command, options));
  assertExists(head);
  for (const change of foreignChanges(head)) say(`warning: ${change} What follows leaves it out.`);
  return head;
}

/** The first Ctrl-C stops the work and lets it clean up. A second ends the process at once, which is also safe. */
export async function inWorkspace<T>(work: (workspace: Workspace) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const stop = (signal: "SIGINT" | "SIGTERM"): void => controller.abort(new Interrupted(signal));
  process.once("SIGINT", stop).once("SIGTERM", stop);
  try {
    return await withWorkspace({ signal: controller.signal }, work);
  } catch (error) {
    controller.signal.throwIfAborted();
    throw error;
  } finally {
    process.off("SIGINT", stop).off("SIGTERM", stop);
  }
}
