const BYTES_AHEAD = 1024 * 1024;

/**
 * Starts reading a response's body at once, and gives its chunks when they are asked for. Left unread while the disk is
 * busy, a body loses bytes in two ways: Node empties it when its response is garbage collected, and when its connection
 * drops. Here up to `BYTES_AHEAD` are held, and a failure comes only after them.
 *
 * `signal` is the request's own. Node 20 never ends a body that is aborted after it has all arrived.
 */
export function readAhead(body: ReadableStream<Uint8Array>, signal: AbortSignal): AsyncIterable<Uint8Array> {
  const held = new ByteLengthQueuingStrategy({ highWaterMark: BYTES_AHEAD });
  const { writable, readable } = new TransformStream<Uint8Array, Uint8Array>({}, {}, held);
  const piped = body.pipeTo(writable, { preventAbort: true, signal });
  // Closing fails if the reader has left, and then nobody is waiting.
  piped.catch(() => writable.close()).catch(() => {});
  return (async function* () {
    yield* readable;
    await piped;
  })();
}
