import { readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { dirname, join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { objectCache } from "../../src/storage/cache.js";
import { openStorage } from "../../src/storage/open.js";
import { tempFolder, writeInto } from "../support/files.js";
import { serve } from "../support/http.js";

/** The answers that an emulator never gives. Its ordinary ones are in test/interop. */

type Reply = (response: ServerResponse) => void;

const ok =
  (body = "", headers = {}): Reply =>
  (response) =>
    response.writeHead(200, headers).end(body);
const failure =
  (status: number, code: string, headers = {}): Reply =>
  (response) =>
    response.writeHead(status, headers).end(`<Error><Code>${code}</Code><Message>${code}</Message></Error>`);
const half =
  (then: "cut" | "stall", headers = {}): Reply =>
  (response) =>
    response.writeHead(200, { "content-length": 10, ...headers }).write("01234", () => {
      if (then === "cut") setTimeout(() => response.destroy(), 20);
    });

/** A bucket that gives these replies in turn, and the last one from then on. */
async function scripted(replies: Reply[], options = {}) {
  const requests: IncomingMessage[] = [];
  const server = await serve((request, response) => {
    const reply = replies[requests.push(request) - 1] ?? replies.at(-1);
    request.resume().on("end", () => reply?.(response));
  });
  onTestFinished(server.stop);
  vi.stubEnv("AWS_ENDPOINT_URL_S3", server.url.replace("127.0.0.1", "localhost"));
  return { requests, storage: await openStorage("s3://bucket/lake", { cache: tempFolder(), ...options }) };
}

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["is cut", half("cut")],
  ["is cut and has a checksum", half("cut", { "x-amz-checksum-crc32": "poTHxg==" })],
  ["stalls", half("stall")],
  ["fails its checksum", ok("9876543210", { "x-amz-checksum-crc32": "poTHxg==" })],
  ["is a 503", failure(503, "SlowDown")],
])("a response that %s is asked for again", async (_, bad) => {
  const { storage } = await scripted([bad, ok("0123456789"), bad, ok("0123456789")], { idleMs: 1000 });
  expect(String(await storage.read("a"))).toBe("0123456789");
  expect(readFileSync(await storage.localPath("a"), "utf8")).toBe("0123456789");
});

test("a body that is always cut is an error and leaves nothing in the cache", async () => {
  const cache = tempFolder();
  const { storage } = await scripted([half("cut")], { cache });
  await expect(storage.localPath("a")).rejects.toThrow(/s3:\/\/bucket\/lake\/a: the request to .* failed/);
  expect(readdirSync(join(cache, "objects"))).toEqual([]);
});

test.each([
  [ok(), true],
  [failure(412, "PreconditionFailed"), false],
])("after a 409, a conditional put is sent again until it is settled", async (then, created) => {
  const { storage, requests } = await scripted([failure(409, "ConditionalRequestConflict"), then]);
  expect(await storage.create("a", "x")).toBe(created);
  expect(requests.map(({ headers }) => headers["if-none-match"])).toEqual(["*", "*"]);
});

test("a bucket in another region is followed there, once", async () => {
  const moved = failure(301, "PermanentRedirect", { "x-amz-bucket-region": "eu-west-2" });
  const { storage, requests } = await scripted([moved, ok("x")]);
  await storage.read("a");
  await storage.read("b");
  const regions = requests.map(({ headers }) => headers.authorization?.split("/")[2]);
  expect(regions).toEqual(["us-east-1", "eu-west-2", "eu-west-2"]);
  expect(requests[2]?.url).toMatch(/^\/bucket\/lake\/b/);
});

test.each([
  [failure(403, "AccessDenied"), "access is denied"],
  [failure(400, "ExpiredToken"), "AWS does not accept the credentials"],
  [failure(400, "KMS.DisabledException"), "its KMS key cannot be used"],
  [failure(301, "PermanentRedirect"), "the bucket is in another region"],
])("a lasting failure names the object and the cause", async (reply, cause) => {
  const { storage } = await scripted([reply]);
  await expect(storage.read("a")).rejects.toThrow(`s3://bucket/lake/a: ${cause}`);
});

test("having no credentials is said in plain words", async () => {
  for (const name of Object.keys(process.env)) if (/^AWS_(?!ENDPOINT|EC2)/.test(name)) vi.stubEnv(name, undefined);
  for (const name of ["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"]) vi.stubEnv(name, join(tempFolder(), "none"));
  const { storage } = await scripted([ok()]);
  await expect(storage.read("a")).rejects.toThrow("no AWS credentials were found");
});

test("an object that a batch failed to delete is named", async () => {
  const { storage } = await scripted([
    ok("<DeleteResult><Error><Key>lake/b</Key><Message>Access Denied</Message></Error></DeleteResult>"),
  ]);
  await expect(storage.remove(["a", "b"])).rejects.toThrow("s3://bucket/lake/b could not be deleted: Access Denied");
});

test("an object too big for one copy is copied in parts", async () => {
  const { storage, requests } = await scripted([
    failure(400, "InvalidRequest"),
    ok("", { "content-length": 2 ** 29 + 5 }),
    ok("<InitiateMultipartUploadResult><UploadId>u</UploadId></InitiateMultipartUploadResult>"),
    ok("<CopyPartResult><ETag>e</ETag></CopyPartResult>"),
  ]);
  await storage.copy("a", "b");
  const ranges = requests.flatMap(({ headers }) => headers["x-amz-copy-source-range"] ?? []);
  expect(ranges.sort()).toEqual(["bytes=0-536870911", "bytes=536870912-536870916"]);
  expect(requests.at(-1)).toMatchObject({ method: "POST", url: "/bucket/lake/b?uploadId=u" });
});

test("what was uploaded, copied or fetched is not downloaded again", async () => {
  const { storage, requests } = await scripted([ok(), ok("<CopyObjectResult/>"), ok("theirs")]);
  await storage.upload("a", writeInto(tempFolder(), "a", "ours"));
  await storage.copy("a", "b");
  const paths = await Promise.all(["a", "b", "c", "c"].map(storage.localPath));
  expect(paths.map((path) => readFileSync(path, "utf8"))).toEqual(["ours", "ours", "theirs", "theirs"]);
  await storage.localPath("c");
  expect(requests.map(({ method }) => method)).toEqual(["PUT", "PUT", "GET"]);
});

test("endpoints and lakes share a cache folder without mixing, and no key leaves it", async () => {
  const cache = tempFolder();
  const paths: string[] = [];
  for (const body of ["one", "two"]) {
    const { storage } = await scripted([ok(body), ok("other lake")], { cache });
    paths.push(await storage.localPath("../../a"));
    paths.push(await (await openStorage("s3://bucket/other", { cache })).localPath("../../a"));
  }
  expect(paths.map((path) => readFileSync(path, "utf8"))).toEqual(["one", "other lake", "two", "other lake"]);
  expect(new Set(paths.map(dirname))).toEqual(new Set([join(cache, "objects")]));
});

test("a full cache drops the copies unused for longest", async () => {
  const cache = objectCache(tempFolder(), "", 25);
  const downloads: string[] = [];
  const fetch = (key: string) =>
    cache.fetch(key, async (path) => {
      downloads.push(key);
      writeFileSync(path, "ten bytes.");
    });
  utimesSync(await fetch("old"), 2000, 2000);
  utimesSync(await fetch("older"), 1000, 1000);
  for (const key of ["new", "old", "older"]) await fetch(key);
  expect(downloads).toEqual(["old", "older", "new", "older"]);
});

test.each(["s3://", "s3:///lake", "s3a://bucket/lake"])("%s is refused, not made a folder", async (location) => {
  await expect(openStorage(location)).rejects.toMatchObject({ name: "UsageError" });
});
