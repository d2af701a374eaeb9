import { printable } from "../base/printable.js";

/** All that is printed passes through here, so that no file name or value can send a terminal commands. */

export { toJson } from "./rows/text.js";
export { printable };

/** Progress, warnings and errors. */
export function say(message: string, keep = ""): void {
  process.stderr.write(`${printable(message, keep)}\n`);
}

// A failed write is reported to its callback; without a listener it would also crash the process.
process.stdout.on("error", () => {});

/** Results. The text must already be printable. */
export function write(text: string): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));
}

export function writeLines(lines: readonly string[]): Promise<void> {
  return write(lines.map((line) => `${printable(line)}\n`).join(""));
}
