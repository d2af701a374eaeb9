/** A socket gives up to 64 KiB at a time, so this holds 1 MiB at most. */
const CHUNKS_AHEAD = 16;

/**
 * Starts reading a response's body at once, and gives its chunks when they are asked for. Left unread while the disk is
 * busy, a body loses bytes in two ways: Node empties it when its response is garbage collected, and when its connection
 * drops. Here a failure comes only after the bytes that arrived before it.
 */
export function readAhead(body: ReadableStream<Uint8Array>): AsyncIterable<Uint8Array> {
  const { writable, readable } = new TransformStream<Uint8Array, Uint8Array>({}, {}, { highWaterMark: CHUNKS_AHEAD });
  const piped = body.pipeTo(writable, { preventAbort: true });
  // Closing fails if the reader has left, and then nobody is waiting.
  piped.catch(() => writable.close()).catch(() => {});
  return (async function* () {
    yield* readable;
    await piped;
  })();
}
