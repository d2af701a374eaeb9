/** A failure the user can act on. Its message is shown as it is, with no stack trace. */
export class FlightlakeError extends Error {
  override name = "FlightlakeError";
}

/** A wrong command, option or event. */
export class UsageError extends FlightlakeError {
  override name = "UsageError";
}

/** An input that cannot be loaded. It is refused, and the run's other inputs go on. */
export class InputError extends FlightlakeError {
  override name = "InputError";
  /** The line at fault, counted from 1 in the text that was being read. */
  readonly line: number | undefined;

  constructor(message: string, line?: number) {
    super(message);
    this.line = line;
  }
}

/** A lake that this version cannot safely read or write. */
export class LakeError extends FlightlakeError {
  override name = "LakeError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** DuckDB's errors have no code, only the system's words. */
export function isDiskFull(error: unknown): boolean {
  return hasCode(error, "ENOSPC", "EDQUOT") || /No space left/.test(messageOf(error));
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}
