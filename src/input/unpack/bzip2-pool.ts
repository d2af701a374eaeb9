import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { corrupt } from "../problems.js";

/** Threads that decode bzip2 blocks, which is most of the time it takes to load Data Expo. */

export const POOL_SIZE = Math.min(availableParallelism(), 8);

/** A block is 900 kB before its runs are expanded, and a run of 5 bytes can become 255. */
const MOST_OUTPUT = 46_000_000;

// Inline, so that there is no second file for a bundler to lose.
const WORKER = `
  const { parentPort, workerData } = require("node:worker_threads");
  require(workerData).init().then((decoder) => parentPort.on("message", (stream) => {
    try {
      const block = decoder.decompress(stream, ${MOST_OUTPUT});
      parentPort.postMessage(block, [block.buffer]);
    } catch (error) {
      parentPort.postMessage(String(error.message));
    }
  }));`;

interface Decoder {
  worker: Worker;
  /** Replies come in the order of the requests. */
  waiting: { resolve(block: Buffer): void; reject(error: unknown): void }[];
}

const pool = new Set<Decoder>();

function startDecoder(): Decoder {
  const library = createRequire(import.meta.url).resolve("@foxglove/wasm-bz2");
  const decoder: Decoder = {
    worker: new Worker(WORKER, { eval: true, workerData: library, execArgv: [] }),
    waiting: [],
  };
  decoder.worker.on("message", (reply: Uint8Array | string) => {
    // A reply is a decoded block or an error's message.
    const request = decoder.waiting.shift();
    // An idle thread must not keep the process alive.
    if (decoder.waiting.length === 0) decoder.worker.unref();
    if (typeof reply === "string") request?.reject(corrupt("bzip2 data", reply));
    else request?.resolve(Buffer.from(reply.buffer, reply.byteOffset, reply.length));
  });
  decoder.worker.on("error", (error) => {
    pool.delete(decoder);
    for (const request of decoder.waiting) request.reject(error);
  });
  pool.add(decoder);
  return decoder;
}

/** An idle decoder; else a new one, while the pool has room; else the least busy. */
function chooseDecoder(): Decoder {
  const [idlest] = [...pool].sort((a, b) => a.waiting.length - b.waiting.length);
  return idlest && (idlest.waiting.length === 0 || pool.size >= POOL_SIZE) ? idlest : startDecoder();
}

/** Decodes a whole stream of one block. */
export function decodeBlock(stream: Buffer): Promise<Buffer> {
  const decoder = chooseDecoder();
  return new Promise((resolve, reject) => {
    decoder.waiting.push({ resolve, reject });
    decoder.worker.ref();
    decoder.worker.postMessage(stream);
  });
}
