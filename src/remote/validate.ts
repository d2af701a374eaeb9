import * as v from "valibot";
import { UsageError } from "../base/errors.js";

/** The value as the schema gives it, or an error that names each field at fault. */
export function validate<S extends v.GenericSchema>(schema: S, value: unknown, what: string): v.InferOutput<S> {
  const result = v.safeParse(schema, value);
  if (result.success) return result.output;
  const faults = result.issues.slice(0, 5).map((issue) => {
    const isUnknown = issue.type === "strict_object" && issue.expected === "never";
    return `${v.getDotPath(issue) ?? "it"}: ${isUnknown ? "there is no such field" : issue.message}`;
  });
  throw new UsageError(`${what} is wrong. ${faults.join("; ")}.`);
}
