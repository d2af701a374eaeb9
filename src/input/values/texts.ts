import type { BadValue } from "../problems.js";

/** Codes and free text. */

/** Drops padding, and the `="0630"` with which exports stop a spreadsheet from eating zeros. */
export function trimValue(text: string): string {
  const trimmed = text.trim();
  return trimmed.startsWith('="') && trimmed.endsWith('"') ? trimmed.slice(2, -1).trim() : trimmed;
}

/** Only plain and full-width letters change, so Data Expo's damaged tail numbers keep their bytes. */
export function upperCode(text: string): string {
  return text.replace(/[a-z\uff10-\uff5a]+/g, (letters) => letters.normalize("NFKC").toUpperCase());
}

/** Codes become upper case. Of ASCII's control characters, only free text may hold any: line breaks and tabs. */
export function parseText(text: string, kind: "code" | "text"): string | BadValue {
  const plain = kind === "text" ? text.replace(/\r\n?/g, "\n") : upperCode(text);
  const controls = plain.match(/\p{Cc}/gu) ?? [];
  const allowed = (control: string): boolean => control > "\x7f" || (kind === "text" && "\n\t".includes(control));
  return controls.every(allowed) ? plain : { problem: "holds a control character" };
}

/** BTS's five-digit airport id, which Kaggle's October 2015 has where the codes belong. DuckDB uses the pattern too. */
export const AIRPORT_ID_PATTERN = "^[0-9]{5}$";
