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
