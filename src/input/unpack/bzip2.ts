import { corrupt } from "../problems.js";
import { decodeBlock, POOL_SIZE } from "./bzip2-pool.js";

/**
 * Streams bzip2 through libbz2 as WebAssembly, twice as fast as the streaming JavaScript decoder. That
 * library takes only whole buffers, so each block is found here and handed over as a stream of its own.
 */

const BLOCK_MAGIC = 0x314159265359n;
const END_MAGIC = 0x177245385090n;
const MAGIC_BITS = 48;
const MARKER_BITS = MAGIC_BITS + 32;
const MOST_BLOCK_BYTES = 4_000_000;

/** The start of a block or the end of a stream, at any bit. */
interface Marker {
  bit: number;
  ends: boolean;
  crc: number;
}

function readBits(bytes: Buffer, bit: number, count: number): bigint {
  const last = Math.ceil((bit + count) / 8);
  const value = BigInt(`0x${bytes.toString("hex", Math.floor(bit / 8), last)}`);
  return BigInt.asUintN(count, value >> BigInt(last * 8 - bit - count));
}

function findMarkers(bytes: Buffer): Marker[] {
  const markers: Marker[] = [];
  for (const magic of [BLOCK_MAGIC, END_MAGIC]) {
    for (let shift = 0; shift < 8; shift++) {
      // Whatever the shift, five bytes of the magic number are whole.
      const middle = Buffer.from((magic << BigInt(8 - shift)).toString(16).padStart(14, "0"), "hex").subarray(1, 6);
      for (let at = bytes.indexOf(middle, 1); at > 0; at = bytes.indexOf(middle, at + 1)) {
        const bit = (at - 1) * 8 + shift;
        if (bit + MARKER_BITS > bytes.length * 8 || readBits(bytes, bit, MAGIC_BITS) !== magic) continue;
        markers.push({ bit, ends: magic === END_MAGIC, crc: Number(readBits(bytes, bit + MAGIC_BITS, 32)) });
      }
    }
  }
  return markers.sort((a, b) => a.bit - b.bit);
}

/** One block between a stream's header and its end, whose checksum is then the block's own. */
function asStream(bytes: Buffer, block: Marker, endBit: number): Buffer {
  const bits = endBit - block.bit;
  const [first, shift, whole, spare] = [Math.floor(block.bit / 8), block.bit % 8, Math.floor(bits / 8), bits % 8];
  const body = Buffer.allocUnsafe(whole);
  for (let at = 0; at < whole; at++)
    body[at] = ((bytes[first + at] as number) << shift) | ((bytes[first + at + 1] as number) >> (8 - shift));
  const lastBits = spare > 0 ? readBits(bytes, endBit - spare, spare) : 0n;
  const ending = ((lastBits << BigInt(MARKER_BITS)) | (END_MAGIC << 32n) | BigInt(block.crc)) << BigInt(8 - spare);
  return Buffer.concat([Buffer.from("BZh9"), body, Buffer.from(ending.toString(16).padStart(22, "0"), "hex")]);
}

async function* blockStreams(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let pending: Buffer = Buffer.alloc(0);
  let streamCrc = 0;
  for await (const chunk of chunks) {
    pending = Buffer.concat([pending, chunk]);
    const markers = findMarkers(pending);
    for (const [index, marker] of markers.entries()) {
      const next = markers[index + 1];
      if (!next) break;
      if (marker.ends) continue;
      yield asStream(pending, marker, next.bit);
      streamCrc = (((streamCrc << 1) | (streamCrc >>> 31)) ^ marker.crc) >>> 0;
      if (!next.ends) continue;
      if (next.crc !== streamCrc) throw corrupt("bzip2 data", "a block is missing");
      streamCrc = 0;
    }
    pending = pending.subarray(Math.floor((markers.at(-1)?.bit ?? 0) / 8));
    if (pending.length > MOST_BLOCK_BYTES) throw corrupt("bzip2 data", "a block has no end");
  }
  const [last] = findMarkers(pending);
  const rest = pending.subarray(Math.ceil(((last?.bit ?? 0) + MARKER_BITS) / 8));
  if (!last?.ends || rest.some((byte) => byte !== 0)) throw corrupt("bzip2 data", "it has no end");
}

export async function* bunzip2(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const ahead: Promise<Buffer>[] = [];
  for await (const stream of blockStreams(chunks)) {
    const block = decodeBlock(stream);
    // Its failure is thrown when its turn comes, if that ever does.
    block.catch(() => {});
    ahead.push(block);
    if (ahead.length > POOL_SIZE + 1) yield await (ahead.shift() as Promise<Buffer>);
  }
  for (const block of ahead) yield await block;
}
