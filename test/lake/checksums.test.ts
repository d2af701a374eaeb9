import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openLake } from "../../src/lake/journal/open.js";
import { storedFiles } from "../../src/lake/journal/stored-files.js";
import { csv, flight } from "../support/flights.js";
import { testLake } from "../support/lake.js";
import { bytesOf, CARRIERS, keysOf, monthCsv } from "../support/upkeep.js";

const sha256 = (bytes: Buffer) => createHash("sha256").update(bytes).digest("hex");

/** By the rule in docs/format.md: the file holds the hash of itself with zeros in that hash's place. */
function isSealed(bytes: Buffer) {
  const text = bytes.toString("latin1");
  const [, seal = "none"] = /(?:^\{"sha256":"|sha256:)([0-9a-f]{64})/.exec(text) ?? [];
  return sha256(Buffer.from(text.replace(seal, "0".repeat(64)), "latin1")) === seal;
}

test("each file has its checksum in the state or in itself, but for the format's number and the Delta logs", async () => {
  const lake = await testLake();
  await lake.load(csv([flight(), flight({ ORIGIN: null })]), CARRIERS, "tailnum,manufacturer,model\nN1,BOEING,737\n");
  const listed = new Map(storedFiles((await openLake(lake.storage)).state).map((file) => [file.key, file.sha256]));
  const unproved = (await keysOf(lake)).filter((key) => {
    const bytes = readFileSync(join(lake.path, key));
    return listed.get(key) !== sha256(bytes) && !isSealed(bytes);
  });
  expect(listed.size).toBe(8);
  expect(unproved.filter((key) => !key.includes("/_delta_log/"))).toEqual(["_flightlake/format.json"]);
});

test.each([
  ["flights", monthCsv(1, 1, 9)],
  ["route_stats", CARRIERS],
])("a run does not write a damaged file of %s again under a new checksum", async (table, input) => {
  const lake = await testLake();
  await lake.load(monthCsv(1, 3));
  const [key] = await keysOf(lake, `${table}/year=2023/`);
  // The file still decodes, with another airport in it.
  writeFileSync(join(lake.path, key), readFileSync(join(lake.path, key), "latin1").replaceAll("OKC", "OKB"), "latin1");
  const before = bytesOf(lake.path);
  await expect(lake.load(input)).rejects.toThrow(`${key} does not match its checksum`);
  expect(bytesOf(lake.path)).toEqual(before);
});
