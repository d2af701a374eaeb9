import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/files.js";

/** Every import between two of the project's own files, those of types too, as paths from the root. */
function importsIn(folder: string) {
  const files = (readdirSync(join(ROOT, folder), { recursive: true }) as string[]).filter((file) =>
    /\.c?ts$/.test(file),
  );
  return files.flatMap((file) => {
    const path = join(ROOT, folder, file);
    return [...readFileSync(path, "utf8").matchAll(/(?:from |import\(|import )"(\.[^"]+)"/g)].map(([, target]) => ({
      from: join(folder, file).split(sep),
      to: relative(ROOT, join(dirname(path), target.replace(/\.js$/, ".ts"))).split(sep),
    }));
  });
}

/** Circles among the entries of any one folder. A subfolder counts as one entry, so folders cannot form one either. */
function circlesOf(imports: { from: string[]; to: string[] }[]) {
  const edges = new Map<string, Set<string>>();
  for (const { from, to } of imports) {
    const depth = from.findIndex((name, index) => name !== to[index]) + 1;
    const [importer, imported] = [from, to].map((path) => path.slice(0, depth).join("/"));
    edges.set(importer, (edges.get(importer) ?? new Set<string>()).add(imported));
  }
  const circles: string[] = [];
  const done = new Set<string>();
  function visit(entry: string, trail: string[]) {
    if (trail.includes(entry)) return void circles.push([...trail.slice(trail.indexOf(entry)), entry].join(" > "));
    if (done.has(entry)) return;
    for (const next of edges.get(entry) ?? []) visit(next, [...trail, entry]);
    done.add(entry);
  }
  for (const entry of edges.keys()) visit(entry, []);
  return circles;
}

test("each folder of src imports only from those below it in docs/architecture.md", () => {
  const listed = readFileSync(join(ROOT, "docs/architecture.md"), "utf8").matchAll(/^ {2}(\w+)\/ /gm);
  const layers = ["index.ts", ...[...listed].map(([, folder]) => folder)];
  const layerOf = ([, folder]: string[]) => layers.indexOf(folder);
  const imports = importsIn("src");
  const upward = imports.filter(({ from, to }) => layerOf(from) < 0 || layerOf(to) < layerOf(from));
  expect(imports.length).toBeGreaterThan(50);
  expect(upward.map(({ from, to }) => `${from.join("/")} imports ${to.join("/")}`)).toEqual([]);
});

test("no imports form a circle, between files or between folders", () => {
  expect(circlesOf(["src", "functions", "infra"].flatMap(importsIn))).toEqual([]);
});

test("a circle is found between files, and between folders whose files form none", () => {
  const circles = (...pairs: string[][]) =>
    circlesOf(pairs.map(([from, to]) => ({ from: from.split("/"), to: to.split("/") })));
  expect(circles(["a/x", "a/y"], ["a/y", "a/z"], ["a/z", "a/x"])).toEqual(["a/x > a/y > a/z > a/x"]);
  expect(circles(["a/x", "b/y"], ["b/z", "a/w"])).toEqual(["a > b > a"]);
});
