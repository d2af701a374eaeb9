/** Looking at the start of a byte stream without using it up. */

export const CHUNK_BYTES = 1024 * 1024;

/** A stream's first `bytes` bytes, or all if it is shorter, and the whole stream still to be read. */
export async function peek(
  stream: AsyncIterable<Buffer>,
  bytes: number,
): Promise<{ head: Buffer; stream: AsyncIterable<Buffer> }> {
  const iterator = stream[Symbol.asyncIterator]();
  const taken: Buffer[] = [];
  for (let length = 0; length < bytes; ) {
    const { done, value } = await iterator.next();
    if (done) break;
    taken.push(value);
    length += value.length;
  }
  const head = Buffer.concat(taken);
  let replayed = false;
  const replay: AsyncIterator<Buffer> = {
    async next() {
      if (replayed) return iterator.next();
      replayed = true;
      return { done: false, value: head };
    },
    return: async () => (await iterator.return?.()) ?? { done: true, value: undefined },
  };
  return { head, stream: { [Symbol.asyncIterator]: () => replay } };
}

/** Lets go of a stream that will not be read to its end. */
export async function abandon(stream: AsyncIterable<Buffer>): Promise<void> {
  await stream[Symbol.asyncIterator]().return?.();
}
