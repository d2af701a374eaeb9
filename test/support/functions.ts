import { readFileSync } from "node:fs";
import { join } from "node:path";
import { vi } from "vitest";
import type { HandlerName } from "../../src/remote/names.js";
import { ROOT, tempFolder } from "./files.js";

export const sampleEvent = (name: string) => JSON.parse(readFileSync(join(ROOT, "events", `${name}.json`), "utf8"));

/** The Lambda handlers in this process, on folders unless told otherwise. */
export async function testFunctions({ lake = tempFolder(), raw = tempFolder(), splitBytes = 512 * 1024 ** 2 } = {}) {
  const environment = {
    FLIGHTLAKE_LAKE: lake,
    FLIGHTLAKE_RAW: raw,
    FLIGHTLAKE_SPLIT_BYTES: String(splitBytes),
    POWERTOOLS_LOG_LEVEL: "SILENT",
    POWERTOOLS_METRICS_DISABLED: "true",
  };
  for (const [name, value] of Object.entries(environment)) vi.stubEnv(name, value);
  const handlers = await import("../../functions/index.js");
  const call = (name: HandlerName, event: unknown, remainingMs = 900_000) =>
    handlers[name](event, { memoryLimitInMB: "3008", getRemainingTimeInMillis: () => remainingMs });
  return { lake, raw, call };
}
