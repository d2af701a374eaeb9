import { pipeline, Readable, type Transform } from "node:stream";
import { messageOf } from "../../base/errors.js";
import { corrupt } from "../problems.js";

/** Passes a stream through one of zlib's decoders. Its errors are the input's fault; a disk's are not. */
export async function* inflate(
  chunks: AsyncIterable<Buffer>,
  decoder: Transform,
  container: string,
): AsyncIterable<Buffer> {
  try {
    yield* pipeline(Readable.from(chunks, { objectMode: false }), decoder, () => {});
  } catch (error) {
    const fromZlib = error instanceof Error && "code" in error && String(error.code).startsWith("Z_");
    throw fromZlib ? corrupt(container, messageOf(error)) : error;
  }
}
