import { isUtf8 } from "node:buffer";
import { corrupt } from "../problems.js";

/** UTF-16 and CR line ends are rewritten before a text is read. Other encodings are decoded one value at a time. */

export const LF = 0x0a;
export const CR = 0x0d;

/** Windows-1252's 0x80 to 0x9F. Node 20's own decoder reads them as Latin-1. */
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";

/** Over Latin-1 text: one UTF-8 character of two to four bytes, or else any other byte above ASCII. */
const NON_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Reads UTF-8, and any byte that is not UTF-8 as Windows-1252, so a stray byte changes nothing around it. */
export function decodeText(bytes: Buffer, start = 0, end = bytes.length): string {
  const text = bytes.toString("utf8", start, end);
  if (!text.includes("\ufffd")) return text;
  return bytes.toString("latin1", start, end).replace(NON_ASCII, (match) => {
    const sequence = Buffer.from(match, "latin1");
    if (isUtf8(sequence)) return sequence.toString();
    return [...match].map((byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80] ?? byte).join("");
  });
}

/** Western text has an accent here and there. Bytes that are largely above ASCII, and not UTF-8, are another script. */
export function isUnknownEncoding(bytes: Buffer): boolean {
  const aboveAscii = bytes.reduce((count, byte) => count + (byte > 0x7f ? 1 : 0), 0);
  const isOverTwoFifths = aboveAscii * 5 > bytes.length * 2;
  return aboveAscii >= 4 && isOverTwoFifths && !isUtf8(bytes);
}

export const UNKNOWN_ENCODING = "is neither UTF-8 nor Windows-1252; save the file as UTF-8";

function utf16Of(head: Buffer): "utf-16le" | "utf-16be" | undefined {
  const startsWith = (hex: string): boolean => head.toString("hex", 0, 4).startsWith(hex);
  // The byte-order mark of UTF-32, which we do not read, starts like that of UTF-16.
  if (startsWith("fffe0000")) return undefined;
  if (startsWith("fffe")) return "utf-16le";
  if (startsWith("feff")) return "utf-16be";
  // With no byte-order mark, ASCII text shows as a zero in every other byte.
  const start = head.subarray(0, 512);
  const zeroShare = (parity: number): number =>
    start.filter((byte, at) => byte === 0 && at % 2 === parity).length / (start.length / 2);
  if (zeroShare(1) > 0.8 && zeroShare(0) < 0.1) return "utf-16le";
  return zeroShare(0) > 0.8 && zeroShare(1) < 0.1 ? "utf-16be" : undefined;
}

/** Whether lines end in CR alone, as on old Macs. Zero bytes are dropped first, so that UTF-16 is judged too. */
function endsLinesWithCr(head: Buffer): boolean {
  const text = head.toString("latin1", 0, 64 * 1024).replaceAll("\0", "");
  const loneCrs = text.match(/\r(?![\r\n])./gs)?.length ?? 0;
  const lineFeeds = text.match(/\n/g)?.length ?? 0;
  return loneCrs > lineFeeds;
}

export function needsTranscoding(head: Buffer): boolean {
  return utf16Of(head) !== undefined || endsLinesWithCr(head);
}

/** Rewrites UTF-16 as UTF-8, and CR line ends as LF. `head` is the start of `chunks`. */
export function transcode(chunks: AsyncIterable<Buffer>, head: Buffer): AsyncIterable<Buffer> {
  const utf16 = utf16Of(head);
  const narrow = utf16 ? fromUtf16(chunks, utf16) : chunks;
  return endsLinesWithCr(head) ? fromCr(narrow) : narrow;
}

async function* fromUtf16(chunks: AsyncIterable<Buffer>, encoding: string): AsyncIterable<Buffer> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw corrupt("UTF-16 text", "half a character");
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}

async function* fromCr(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let afterCr = false;
  for await (const chunk of chunks) {
    // A CRLF may be split between two chunks, and must still give one line end.
    const text = chunk.toString("latin1", afterCr && chunk[0] === LF ? 1 : 0);
    afterCr = chunk.at(-1) === CR;
    yield Buffer.from(text.replace(/\r\n?/g, "\n"), "latin1");
  }
}
