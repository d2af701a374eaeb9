import { createHash } from "node:crypto";
import type * as v from "valibot";
import { UsageError } from "../src/base/errors.js";
import { isPassedOver, mayBeDocument } from "../src/input/unpack/documents.js";
import type { NamedLocation, RunRequest } from "../src/pipeline/messages.js";
import { validate } from "../src/remote/validate.js";
import { readJson } from "../src/storage/json.js";
import { openStorage } from "../src/storage/open.js";
import type { Storage } from "../src/storage/storage.js";
import { ObjectCreated, type PlanEvent, Request, StoredRequest } from "./events.js";

/** From an execution's input to the request of a run. */

type Event = v.InferOutput<typeof PlanEvent>;

/** The id is derived from the execution, so a retry plans the same run. `run --stack` names its executions by run id. */
export function runIdOf({ name, startTime }: Event["execution"]): string {
  if (/^\d{8}T\d{6}Z-[0-9a-f]{8}$/.test(name)) return name;
  const time = new Date(startTime).toISOString().replace(/[-:]|\.\d+/g, "");
  return `${time}-${createHash("sha256").update(name).digest("hex").slice(0, 8)}`;
}

export async function requestOf(raw: Storage, input: Event["input"]): Promise<RunRequest> {
  const what = "The execution's input";
  if ("detail" in input) return { inputs: await droppedFiles(validate(ObjectCreated, input, what)) };
  if (!("requestKey" in input)) return validate(Request, input, what);
  const { requestKey } = validate(StoredRequest, input, what);
  const url = `${raw.url}/${requestKey}`;
  const stored = await readJson(raw, requestKey);
  if (stored === undefined) throw new UsageError(`There is no request at ${url}. Start the run again.`);
  return validate(Request, stored, url);
}

async function droppedFiles({
  detail: { bucket, object },
}: v.InferOutput<typeof ObjectCreated>): Promise<NamedLocation[]> {
  const storage = await openStorage(`s3://${bucket.name}`);
  // Keys in S3 events may be URL-encoded, so the bucket decides whether `a+b.csv` is that file or `a b.csv`.
  const decoded = new URLSearchParams(`key=${object.key.replaceAll("&", "%26")}`).get("key") ?? object.key;
  const isLiteral = decoded === object.key || (await storage.size(object.key)) === object.size;
  const key = isLiteral ? object.key : decoded;
  const location = `${storage.url}/${key}`;
  // The console's "Create folder" makes an object too, and as an input it would load all that is below it.
  return key.endsWith("/") || isPassedOver(key)
    ? []
    : [{ location, name: location, mayBeDocument: mayBeDocument(key) }];
}
