import { corrupt } from "../problems.js";
import { decodeBlock, POOL_SIZE } from "./bzip2-pool.js";

/**
 * Streams bzip2 through libbz2 as WebAssembly, twice as fast as the streaming JavaScript decoder. That
 * library takes only whole buffers, so each block is found here and handed over as a stream of its own.
 *
 * A stream is a header, blocks and an end. Each block, and the end, starts with a marker: a magic number and a
 * checksum. Blocks are not padded to whole bytes, so a marker can start at any bit.
 */

const BLOCK_MAGIC = 0x314159265359n;
const END_MAGIC = 0x177245385090n;
const MAGIC_BITS = 48;
const CRC_BITS = 32;
const MARKER_BITS = MAGIC_BITS + CRC_BITS;
/** It declares the largest block size, so any block fits. */
const STREAM_HEADER = Buffer.from("BZh9");
const MOST_BLOCK_BYTES = 4_000_000;

/** The start of a block or the end of a stream, at any bit. */
interface Marker {
  bit: number;
  ends: boolean;
  /** The block's checksum, or at an end the whole stream's. */
  crc: number;
}

function readBits(bytes: Buffer, bit: number, count: number): bigint {
  const last = Math.ceil((bit + count) / 8);
  const value = BigInt(`0x${bytes.toString("hex", Math.floor(bit / 8), last)}`);
  return BigInt.asUintN(count, value >> BigInt(last * 8 - bit - count));
}

function toBytes(value: bigint, length: number): Buffer {
  return Buffer.from(value.toString(16).padStart(2 * length, "0"), "hex");
}

function findMarkers(bytes: Buffer): Marker[] {
  const markers: Marker[] = [];
  for (const magic of [BLOCK_MAGIC, END_MAGIC]) {
    for (let shift = 0; shift < 8; shift++) {
      // Shifted, the magic number lies in seven bytes. It fills the middle five, so those can be searched for.
      const middle = toBytes(magic << BigInt(8 - shift), 7).subarray(1, 6);
      for (let at = bytes.indexOf(middle, 1); at > 0; at = bytes.indexOf(middle, at + 1)) {
        const bit = (at - 1) * 8 + shift;
        if (bit + MARKER_BITS > bytes.length * 8 || readBits(bytes, bit, MAGIC_BITS) !== magic) continue;
        markers.push({ bit, ends: magic === END_MAGIC, crc: Number(readBits(bytes, bit + MAGIC_BITS, CRC_BITS)) });
      }
    }
  }
  return markers.sort((a, b) => a.bit - b.bit);
}

/** Makes one block a stream of its own. The checksum of such a stream is the block's. */
function asStream(bytes: Buffer, block: Marker, endBit: number): Buffer {
  const bits = endBit - block.bit;
  const first = Math.floor(block.bit / 8);
  const shift = block.bit % 8;
  // The block's whole bytes, shifted to start on a byte.
  const wholeBytes = Math.floor(bits / 8);
  const body = Buffer.allocUnsafe(wholeBytes);
  for (let at = 0; at < wholeBytes; at++) {
    body[at] = ((bytes[first + at] as number) << shift) | ((bytes[first + at + 1] as number) >> (8 - shift));
  }
  // The bits that are left over, then the end marker, then zeros to fill the last byte.
  const spare = bits % 8;
  const lastBits = spare > 0 ? readBits(bytes, endBit - spare, spare) : 0n;
  const endMarker = (END_MAGIC << BigInt(CRC_BITS)) | BigInt(block.crc);
  const ending = ((lastBits << BigInt(MARKER_BITS)) | endMarker) << BigInt(8 - spare);
  return Buffer.concat([STREAM_HEADER, body, toBytes(ending, MARKER_BITS / 8 + 1)]);
}

/** Each block as a stream of its own. It throws if a block is missing or the data is cut short. */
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
      // The format's rule for a stream's checksum: rotate left by one bit, then XOR with the block's.
      streamCrc = (((streamCrc << 1) | (streamCrc >>> 31)) ^ marker.crc) >>> 0;
      if (!next.ends) continue;
      if (next.crc !== streamCrc) throw corrupt("bzip2 data", "a block is missing");
      streamCrc = 0;
    }
    // Keep all from the last marker on, since its block is not complete yet.
    pending = pending.subarray(Math.floor((markers.at(-1)?.bit ?? 0) / 8));
    if (pending.length > MOST_BLOCK_BYTES) throw corrupt("bzip2 data", "a block has no end");
  }
  // What is left must be an end marker, with nothing but zeros after it.
  const [last] = findMarkers(pending);
  const rest = pending.subarray(Math.ceil(((last?.bit ?? 0) + MARKER_BITS) / 8));
  if (!last?.ends || rest.some((byte) => byte !== 0)) throw corrupt("bzip2 data", "it has no end");
}

/** Decodes enough blocks ahead to keep every thread busy, and gives them in order. */
export async function* bunzip2(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const ahead: Promise<Buffer>[] = [];
  for await (const stream of blockStreams(chunks)) {
    const block = decodeBlock(stream);
    // A failure is thrown when the block is awaited. Until then it must not count as an unhandled rejection.
    block.catch(() => {});
    ahead.push(block);
    if (ahead.length > POOL_SIZE + 1) yield await (ahead.shift() as Promise<Buffer>);
  }
  for (const block of ahead) yield await block;
}
