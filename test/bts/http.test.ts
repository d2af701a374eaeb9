import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, onTestFinished, test } from "vitest";
import { BadResponse, request } from "../../src/bts/http.js";
import { serve } from "../support/http.js";

test("a reply keeps its bytes when garbage is collected before the first is read", async () => {
  setFlagsFromString("--expose-gc");
  const collectGarbage = runInNewContext("gc");
  const server = await serve((_, response) => response.end("all of it"));
  onTestFinished(server.stop);
  const received = await request(server.url, {}, {}, async ({ body }) => {
    for (let round = 0; round < 3; round++) await sleep(10).then(() => collectGarbage());
    return text(body);
  });
  expect(received).toBe("all of it");
});

test("a reply keeps the bytes that arrived before its connection dropped, however late they are read", async () => {
  const server = await serve((_, response) => response.writeHead(200, { "content-length": 99 }).write("the start"));
  let received = "";
  const reading = request(server.url, {}, {}, async ({ body }) => {
    await sleep(20).then(server.stop);
    await sleep(20);
    for await (const chunk of body) received += Buffer.from(chunk);
  });
  await expect(reading).rejects.toThrow(BadResponse);
  expect(received).toBe("the start");
});

/** A server that sends these chunks one by one, as one that throttles does. `sent` settles after the last. */
async function trickle(chunks: Buffer[], declared: number) {
  let finish: () => void;
  const sent = new Promise<void>((resolve) => (finish = resolve));
  const server = await serve(async (_, response) => {
    response.writeHead(200, { "content-length": declared });
    for (const chunk of chunks) await sleep(4).then(() => response.write(chunk));
    await sleep(50).then(finish);
  });
  onTestFinished(server.stop);
  return { ...server, sent };
}

test("a reply of many small chunks keeps them all when its connection drops", async () => {
  const server = await trickle(Array(25).fill(Buffer.alloc(1460)), 99_000);
  let received = 0;
  const reading = request(server.url, {}, {}, async ({ body }) => {
    await server.sent.then(server.stop);
    await sleep(20);
    for await (const chunk of body) received += chunk.length;
  });
  await expect(reading).rejects.toThrow(BadResponse);
  expect(received).toBe(25 * 1460);
});

test("a request that is stopped ends, though its whole reply has arrived and is more than is read ahead", async () => {
  const chunks = [Buffer.alloc(1024 * 1024), ...Array(25).fill(Buffer.alloc(100))];
  const size = Buffer.concat(chunks).length;
  const server = await trickle(chunks, size);
  const controller = new AbortController();
  const reading = request(server.url, {}, controller, async ({ body }) => {
    await server.sent;
    controller.abort(new Error("enough"));
    return (await text(body)).length;
  });
  // Either is right, and which comes depends on how the socket joined the chunks. The fault was never to end.
  expect(["enough", size]).toContain(await reading.catch((error) => error.message));
});
