import { CreateBucketCommand, S3Client } from "@aws-sdk/client-s3";
import { vi } from "vitest";
import { startMiniStack as start } from "../../scripts/ministack.js";
import { tempFolder } from "./files.js";

/** Starts the emulator, and points this process and its children at it and at an empty cache. */
export async function startMiniStack() {
  const emulator = await start();
  const env: Record<string, string> = { ...emulator.env, XDG_CACHE_HOME: tempFolder() };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  return { ...emulator, env };
}

export async function createBucket(name: string) {
  await new S3Client({ forcePathStyle: true }).send(new CreateBucketCommand({ Bucket: name }));
}
