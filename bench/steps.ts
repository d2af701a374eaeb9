import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { CreateBucketCommand, S3Client } from "@aws-sdk/client-s3";
import { writeBundle } from "../infra/code.js";
import { DOWNLOAD_MEMORY_MB } from "../infra/functions.js";
import type { Settings } from "../infra/settings.js";
import { callSteps } from "../scripts/call-steps.js";
import type { S3Recorder } from "../scripts/s3-recorder.js";
import type { FunctionEnvironment, Step } from "../src/remote/names.js";
import type { Invoked } from "./invoke.js";

/** Runs the bundled handlers against an S3 emulator, each call in a cold process. */

export interface Call extends Omit<Invoked, "result"> {
  step: Step;
  gets: number;
  puts: number;
}

export const RAW_URL = "s3://raw";

/** Gives a function that does one run, which must load exactly so many flights, and lists its calls. */
export async function prepareSteps(
  folder: string,
  recorder: S3Recorder,
  settings: Settings,
): Promise<(lake: string, input: object, flights: number) => Promise<Call[]>> {
  writeBundle(folder, process.arch === "arm64" ? "arm64" : "x64");
  for (const Bucket of ["raw", "lakes"])
    await new S3Client({ forcePathStyle: true }).send(new CreateBucketCommand({ Bucket }));

  return async (lake, input, flights) => {
    const places: FunctionEnvironment = {
      FLIGHTLAKE_LAKE: lake,
      FLIGHTLAKE_RAW: RAW_URL,
      FLIGHTLAKE_SPLIT_BYTES: String(settings.splitBytes),
    };
    const env = { ...process.env, ...places, AWS_ENDPOINT_URL_S3: recorder.endpoint, UV_THREADPOOL_SIZE: "24" };
    const calls: Call[] = [];
    const { rows, cause } = await callSteps(async (step, event) => {
      const memoryMb = step === "download" ? DOWNLOAD_MEMORY_MB : settings.memoryMb;
      const args = [join(folder, "index.mjs"), step, String(memoryMb), JSON.stringify(event)];
      const child = fork(join(import.meta.dirname, "invoke.js"), args, { env, stdio: ["ignore", "ignore", 2, "ipc"] });
      const messages: Invoked[] = [];
      await once(
        child.on("message", (message) => messages.push(message as Invoked)),
        "close",
      );
      if (!messages[0]) throw new Error(`The ${step} function failed.`);
      const { result, ...measured } = messages[0];
      const requests = recorder.take();
      const count = (kind: string): number => requests.filter(({ price }) => price === kind).length;
      calls.push({ step, ...measured, gets: count("GET"), puts: count("PUT") });
      return result;
    }, input);
    if (rows.loaded !== flights) throw new Error(`Expected ${flights} flights, but ${rows.loaded} loaded. ${cause}`);
    return calls;
  };
}
