import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Storage } from "../../src/storage/storage.js";
import { tempFolder, writeInto } from "./files.js";

/** What every kind of storage must do. `open` gives an empty one. */
export function storageContract(open: () => Storage | Promise<Storage>) {
  const keysOf = async (storage: Storage, folder = "", after?: string) =>
    (await storage.list(folder, after)).map(({ key }) => key);

  test("a missing object is undefined to read and size, and named by the other calls", async () => {
    const storage = await open();
    expect(await storage.read("a/b")).toBeUndefined();
    expect(await storage.read("a/b", { start: 0, end: 0 })).toBeUndefined();
    expect(await storage.size("a/b")).toBeUndefined();
    expect(await storage.list("a/")).toEqual([]);
    await storage.remove(["a/b"]);
    const missing = `${storage.url}/a/b is missing`;
    await expect(storage.localPath("a/b")).rejects.toThrow(missing);
    await expect(storage.copy("a/b", "c")).rejects.toThrow(missing);
    await expect(storage.download("a/b", join(tempFolder(), "x"))).rejects.toThrow(missing);
  });

  test.each([
    [2, 5, "234"],
    [8, 99, "89"],
    [10, 12, ""],
    [4, 4, ""],
  ])("the range %i to %i of ten digits is %j", async (start, end, text) => {
    const storage = await open();
    await storage.write("digits", "0123456789");
    const path = join(tempFolder(), "part");
    await storage.download("digits", path, { start, end });
    expect([String(await storage.read("digits", { start, end })), readFileSync(path, "utf8")]).toEqual([text, text]);
  });

  test("of many creating one key at once, exactly one does", async () => {
    const storage = await open();
    const won = await Promise.all(Array.from({ length: 12 }, (_, index) => storage.create("log/0", String(index))));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(String(await storage.read("log/0"))).toBe(String(won.indexOf(true)));
    expect(await keysOf(storage)).toEqual(["log/0"]);
  });

  test("a listing is in key order, within its folder, and can start after a key", async () => {
    const storage = await open();
    for (const key of ["a/2", "a/1/x", "ab", "a/3"]) await storage.write(key, "four");
    expect(await keysOf(storage, "a/")).toEqual(["a/1/x", "a/2", "a/3"]);
    const [last, ...others] = await storage.list("a/", "a/2");
    expect([last?.key, last?.size, others]).toEqual(["a/3", 4, []]);
    expect(Math.abs(Date.now() - (last?.modified ?? 0))).toBeLessThan(600_000);
  });

  test.each(["a b+c.csv", "50%25 & <é>?#.csv", `it's "x" [1]*.csv`, "year=2023/month=1/日本.parquet"])(
    "the key %s survives every call",
    async (key) => {
      const storage = await open();
      const path = writeInto(tempFolder(), "upload", key);
      await storage.upload(key, path);
      await storage.copy(key, `z/${key}`);
      expect(existsSync(path)).toBe(false);
      expect(await keysOf(storage)).toEqual([key, `z/${key}`]);
      expect(String(await storage.read(`z/${key}`))).toBe(key);
      expect(readFileSync(await storage.localPath(`z/${key}`), "utf8")).toBe(key);
      await storage.remove([key, `z/${key}`]);
      expect(await keysOf(storage)).toEqual([]);
    },
  );

  test("a stamp changes when other bytes of the same size are written", async () => {
    const storage = await open();
    expect(await storage.stamp("a")).toBeUndefined();
    await storage.write("a", "one");
    const first = await storage.stamp("a");
    expect(await storage.stamp("a")).toEqual(first);
    // A file system's clock ticks only every few milliseconds.
    await new Promise((resolve) => setTimeout(resolve, 20));
    await storage.write("a", "two");
    expect(await storage.stamp("a")).toEqual({ size: 3, version: expect.not.stringContaining(first.version) });
  });

  test("an empty file is an object", async () => {
    const storage = await open();
    await storage.upload("empty", writeInto(tempFolder(), "upload", ""));
    expect([await storage.size("empty"), await storage.read("empty")]).toEqual([0, Buffer.alloc(0)]);
  });
}
