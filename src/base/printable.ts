const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Escapes control characters, and those that reverse the direction of text, other than the ones in `keep`. */
export function printable(text: string, keep = ""): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (control) =>
    keep.includes(control)
      ? control
      : (ESCAPES[control] ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
}
