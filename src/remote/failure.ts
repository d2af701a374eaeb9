/** What an error of a function means to whoever runs the stack, and what to do about it. */

/** As Step Functions gives it. A function's own error has JSON for a cause, with its message and stack trace. */
export interface StatesError {
  Error?: string | undefined;
  Cause?: string | undefined;
}

/** The errors whose messages name their own remedy. */
const EXPLAINED = ["FlightlakeError", "UsageError", "InputError", "LakeError", "StorageError", "S3RequestError"];

const SMALLER = "Load less at once: give the file uncompressed or in parts, or lower the setting splitBytes";

/** The first whose pattern is found in the error's name and message decides. */
const REMEDIES: [pattern: RegExp, meaning: string, remedy: string][] = [
  [
    /^Lambda\.TooManyRequestsException|Rate Exceeded/,
    "Lambda had no free concurrency",
    "Raise the account's quota of concurrent executions, or lower the setting concurrency, and run again",
  ],
  [
    /^(OutOfTime|Sandbox\.Timedout|States\.Timeout)|Task timed out/,
    "the function ran out of time",
    `${SMALLER}. If it was waiting for BTS, run again later`,
  ],
  [
    /^Runtime\.OutOfMemory|signal: killed|out of memory/i,
    "the function ran out of memory",
    `${SMALLER}. The setting memoryMb can pass 3008 only where the account's Lambda quota allows it`,
  ],
  [/ENOSPC|No space left on device/, "the function ran out of disk", SMALLER],
  [
    /^Lambda\.(AccessDenied|ResourceNotFound|KMS)|not authorized to perform/,
    "the function could not be called",
    "Deploy the stack again, and check that no rule of your organisation denies the call",
  ],
  [/^Lambda\.(?!Unknown)/, "Lambda could not run the function", "Run again later"],
];

const UNFORESEEN = "Run again. If it fails the same way, report it with the stack trace from the run's log";

const MOST_CHARACTERS = 1000;

function messageIn(cause: string): string {
  try {
    return String(JSON.parse(cause).errorMessage ?? cause);
  } catch {
    return cause;
  }
}

export function explainFailure({ Error: name = "Error", Cause = "" }: StatesError): string {
  const message = messageIn(Cause);
  if (EXPLAINED.includes(name)) return message;
  const error = [name, message.slice(0, MOST_CHARACTERS).replace(/\.$/, "")].filter(Boolean).join(": ");
  const [, meaning = "the function failed", remedy = UNFORESEEN] = REMEDIES.find(([known]) => known.test(error)) ?? [];
  return `${meaning} (${error}). ${remedy}.`;
}
