import { chmod, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import wabt from "wabt";
import { groupBy, unique } from "../src/base/collections.js";

/** What the build does after `tsc`. */

/** The licences of the packages in a bundle, which must travel with every report. */
async function licencesOf(inputs: readonly string[]): Promise<string> {
  const folders = unique(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const licences = await Promise.all(
    folders.sort().map(async (folder) => {
      const file = (await readdir(folder)).find((name) => /^licen[sc]e/i.test(name));
      if (!file) throw new Error(`${folder} has no licence file`);
      return { name: folder.replace(/.*node_modules\//, ""), text: await readFile(join(folder, file), "utf8") };
    }),
  );
  const notices = [...groupBy(licences, ({ text }) => text.trim())].map(
    ([text, packages]) => `${packages.map(({ name }) => name).join(", ")}\n\n${text}`,
  );
  return notices.length > 0
    ? `/*! This script holds these packages.\n\n${notices.join("\n\n---\n\n").replaceAll("*/", "* /")}\n*/\n`
    : "";
}

async function bundle(entry: string): Promise<string> {
  const { outputFiles, metafile } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    target: "es2022",
    write: false,
    metafile: true,
  });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.entries(output.inputs));
  const used = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([path]) => path);
  return `${await licencesOf(used)}${outputFiles[0]?.text}`;
}

/** Writes a module of text constants. Tests import it from src, and all else from dist. */
async function generate(name: string, constants: Record<string, string>): Promise<void> {
  const lines = Object.entries(constants).map(([key, text]) => `export const ${key} = ${JSON.stringify(text)};\n`);
  for (const root of ["src", "dist/src"]) await writeFile(`${root}/${name}.generated.js`, lines.join(""));
}

async function assemble(path: string): Promise<string> {
  const { buffer } = (await wabt()).parseWat(path, await readFile(path, "utf8")).toBinary({});
  return Buffer.from(buffer).toString("base64");
}

/**
 * The CLI as one CommonJS file, which starts in about half the time of its hundreds of modules. Each module still runs
 * only when it is first imported. The file lies beside program.js, so relative paths lead to the same places.
 */
async function bundleCli(): Promise<void> {
  await build({
    entryPoints: ["dist/src/cli/program.js"],
    outfile: "dist/src/cli/program.bundle.cjs",
    bundle: true,
    packages: "external",
    format: "cjs",
    platform: "node",
    target: "node20",
    define: { "import.meta.url": "bundleUrl" },
    banner: { js: '"use strict";\nconst bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
    // Such as for another use of `import.meta`, which would be empty here.
    logOverride: { "empty-import-meta": "error" },
    logLevel: "warning",
  });
}

await generate("report/assets", {
  SCRIPT: await bundle("src/report/client/main.ts"),
  STYLE: await bundle("src/report/client/style.css"),
});
await generate("input/convert/byte-scan", { WASM: await assemble("src/input/convert/byte-scan.wat") });
await bundleCli();
await chmod("dist/src/cli/main.cjs", 0o755);
