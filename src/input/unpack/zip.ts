import { createReadStream } from "node:fs";
import { crc32, createInflateRaw } from "node:zlib";
import yauzl from "yauzl";
import { InputError, messageOf } from "../../base/errors.js";
import { LIMITS, tooManyEntries } from "../limits.js";
import { corrupt } from "../problems.js";
import { decodeText } from "../text/encoding.js";
import { inflate } from "./inflate.js";
import { CHUNK_BYTES } from "./streams.js";

/** Lists a zip archive's files, and streams each one. */

export interface ZipEntry {
  /** Only ever shown: it never becomes a path. */
  name: string;
  /** Uncompressed, as the archive declares it. Reading stops if it is exceeded. */
  size: number;
  open(): AsyncIterable<Buffer>;
}

/** The entry that makes a zip archive a spreadsheet. */
export const WORKBOOK = "xl/workbook.xml";

const STORED = 0;
const DEFLATED = 8;

const nameOf = (bytes: Buffer): string => decodeText(bytes).replaceAll("\\", "/");

/** Some writers store the two copies of a name in different encodings. */
const asciiOf = (name: string): string => name.replace(/[\u0080-\uffff]/g, "");

function admitAlone(entries: number): void {
  if (entries > LIMITS.archiveEntries) throw tooManyEntries();
}

/** The files of a zip archive, in the order of their names. `admit` may refuse it by its number of entries. */
export async function listZip(path: string, admit = admitAlone): Promise<ZipEntry[]> {
  const entries: ZipEntry[] = [];
  let zip: yauzl.ZipFile | undefined;
  try {
    zip = await yauzl.openPromise(path, { decodeStrings: false, autoClose: false });
    admit(zip.entryCount);
    for await (const entry of zip.eachEntry()) {
      const name = nameOf(entry.fileNameRaw);
      const { fileDataStart, fileName } = await zip.readLocalFileHeaderPromise(entry);
      // No checksum covers a name, and a damaged one can hide a file or a workbook's styles. But each is stored twice.
      if (asciiOf(nameOf(fileName)) !== asciiOf(name)) throw corrupt("zip archive", "an entry has two names");
      if (!name.endsWith("/"))
        entries.push({ name, size: entry.uncompressedSize, open: () => readEntry(path, entry, fileDataStart) });
    }
  } catch (error) {
    const isSystemError = error instanceof Error && "syscall" in error;
    if (error instanceof InputError || isSystemError) throw error;
    const [firstSentence = ""] = messageOf(error).split(".");
    throw corrupt("zip archive", firstSentence);
  } finally {
    zip?.close();
  }
  return entries.sort((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));
}

/** Reads an entry without yauzl, which neither checks checksums nor reads in large chunks. */
async function* readEntry(path: string, entry: yauzl.Entry, start: number): AsyncIterable<Buffer> {
  if (entry.isEncrypted()) throw new InputError("it is protected by a password. Unpack it and load the files.");
  if (entry.compressionMethod !== STORED && entry.compressionMethod !== DEFLATED) {
    throw new InputError(
      `it uses zip compression method ${entry.compressionMethod}, not Deflate. Unpack it and load the files.`,
    );
  }
  let [size, crc] = [0, 0];
  if (entry.compressedSize > 0) {
    const raw = createReadStream(path, { start, end: start + entry.compressedSize - 1, highWaterMark: CHUNK_BYTES });
    // An archive may have thousands of small entries, and each should not cost a large buffer.
    const chunkSize = Math.min(CHUNK_BYTES, entry.uncompressedSize + 1024);
    const chunks =
      entry.compressionMethod === STORED ? raw : inflate(raw, createInflateRaw({ chunkSize }), "zip archive");
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > entry.uncompressedSize) break;
      crc = crc32(chunk, crc);
      yield chunk;
    }
  }
  if (size !== entry.uncompressedSize || crc !== entry.crc32) throw corrupt("zip archive", "a checksum does not match");
}
