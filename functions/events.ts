import * as v from "valibot";
import { MONTH_PATTERN } from "../src/base/months.js";
import { DATE_ORDERS } from "../src/input/values/dates.js";
import { RUN_ID_PATTERN } from "../src/pipeline/steps/plan.js";

/** What the state machine and each function accept. The folder `events` has a sample of each. */

const s3Url = v.pipe(v.string(), v.startsWith("s3://", "must start with s3://"));
const input = v.lazy((value) =>
  typeof value === "object"
    ? v.strictObject({
        location: s3Url,
        name: v.string(),
        mayBeDocument: v.optional(v.boolean()),
        part: v.optional(v.strictObject({ job: v.string(), path: v.string() })),
      })
    : s3Url,
);

/** A misspelt field is refused: ignoring `replce` would quietly upsert. */
export const Request = v.pipe(
  v.strictObject({
    inputs: v.optional(v.array(input)),
    bts: v.optional(v.string()),
    connections: v.optional(v.number()),
    /** The id of the scheduled event that started the run, which LocalStack needs. It changes nothing. */
    id: v.optional(v.string()),
    replace: v.optional(v.boolean()),
    append: v.optional(v.boolean()),
    replaceLookups: v.optional(v.boolean()),
    fill: v.optional(v.boolean()),
    force: v.optional(v.boolean()),
    dateOrder: v.optional(v.picklist(DATE_ORDERS)),
    map: v.optional(v.record(v.string(), v.string())),
    set: v.optional(v.record(v.string(), v.union([v.string(), v.number(), v.boolean()]))),
  }),
  v.check(
    ({ inputs, bts, fill = false }) => inputs !== undefined || bts !== undefined || fill,
    'must have "inputs" or "bts"',
  ),
);

/** A `Request` that is kept in the raw bucket. */
export const StoredRequest = v.strictObject({ requestKey: v.string() });

/** S3's "Object Created" event, as EventBridge sends it. */
export const ObjectCreated = v.object({
  detail: v.object({
    bucket: v.object({ name: v.string() }),
    object: v.object({ key: v.string(), size: v.number() }),
  }),
});

export const PlanEvent = v.object({
  execution: v.object({ name: v.string(), startTime: v.pipe(v.string(), v.isoTimestamp()) }),
  /** The execution's input: one of the three above. */
  input: v.record(v.string(), v.unknown()),
});

const runId = v.pipe(v.string(), v.regex(RUN_ID_PATTERN));

export const VacuumEvent = v.object({ retainDays: v.optional(v.pipe(v.number(), v.minValue(0))) });
export const RunEvent = v.object({ runId });
export const MapEvent = v.object({ runId, task: v.pipe(v.number(), v.integer(), v.minValue(0)) });
export const ReduceEvent = v.object({ runId, month: v.pipe(v.string(), v.regex(MONTH_PATTERN)) });
