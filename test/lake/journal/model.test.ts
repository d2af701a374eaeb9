import fc from "fast-check";
import { expect, test } from "vitest";
import { lakeAsOf, openLake } from "../../../src/lake/journal/open.js";
import { tableRelation } from "../../../src/lake/tables/relations.js";
import { restore } from "../../../src/lake/upkeep/restore.js";
import { vacuum } from "../../../src/lake/upkeep/vacuum.js";
import { csv, flight } from "../../support/flights.js";
import type { TestLake } from "../../support/lake.js";
import { testLake } from "../../support/lake.js";
import { problemsOf, throughLog } from "../../support/upkeep.js";

/**
 * What users expect of a lake, flight by flight. A row's delay is the number of its file, which also makes each
 * file's bytes its own.
 */

type Row = { month: number; number: number; file: number };

interface Model {
  rows: Row[];
  /** Rows that a later file has corrected, since their month was last replaced. */
  corrected: Row[];
}

const sameFlight = (a: Row) => (b: Row) => a.month === b.month && a.number === b.number;

/** Each file's rows stand over those of the files before it. */
function afterRun(model: Model, files: Row[][], replace: boolean): Model {
  const isKept = ({ month }: Row) => !replace || !files.flat().some((row) => row.month === month);
  return files.reduce(
    ({ rows, corrected }, file) => {
      const isNamed = (row: Row) => file.some(sameFlight(row));
      return {
        rows: [...rows.filter((row) => !isNamed(row)), ...file],
        corrected: [...corrected, ...rows.filter(isNamed)],
      };
    },
    { rows: model.rows.filter(isKept), corrected: model.corrected.filter(isKept) },
  );
}

/** But a correction from outside the run outlasts a plain repeat of the row that it corrected. */
function correctionsAtRisk(before: Model, after: Model, run: number[]) {
  const isRepeat = (row: Row) => before.corrected.some((old) => sameFlight(old)(row) && old.file === row.file);
  return before.rows.filter((row) => !run.includes(row.file) && after.rows.filter(sameFlight(row)).some(isRepeat));
}

const spell = (rows: Row[]) => rows.map(({ month, number, file }) => `${month} ${number} ${file}`).sort();
const spellFlights = (rows: Record<string, unknown>[]) =>
  rows.map((row) => `${row.month} ${row.op_carrier_fl_num} ${row.arr_delay}`).sort();

const FILES = 5;
const contents = fc.array(
  fc.record({ month: fc.integer({ min: 1, max: 3 }), number: fc.integer({ min: 1, max: 3 }) }),
  {
    minLength: 1,
    maxLength: 4,
  },
);
const command = fc.oneof(
  {
    weight: 7,
    arbitrary: fc.record({
      files: fc.array(fc.nat(FILES - 1), { minLength: 1, maxLength: 4 }),
      mode: fc.constantFrom("upsert", "upsert", "upsert", "upsert", "replace", "force"),
    }),
  },
  { weight: 2, arbitrary: fc.record({ restore: fc.nat() }) },
  { weight: 1, arbitrary: fc.record({ retainMs: fc.constantFrom(0, 0, 3_600_000) }) },
);

async function expectVersions(lake: TestLake, versions: Map<string, Model>) {
  const head = await openLake(lake.storage);
  for (const [runId, { rows }] of versions) {
    if (head.state.expired.includes(runId)) continue;
    const relation = await tableRelation(await lakeAsOf(head, runId), "flights");
    expect(spellFlights(await lake.context.db.all(`FROM ${relation}`))).toEqual(spell(rows));
  }
}

test("random runs, replaces, restores and vacuums agree with a model", { timeout: 600_000 }, async () => {
  const seen = new Set<string>();
  const scenario = [
    fc.array(contents, { minLength: FILES, maxLength: FILES }),
    fc.array(command, { minLength: 14, maxLength: 14 }),
  ] as const;
  const agrees = fc.asyncProperty(...scenario, async (drawn, commands) => {
    const lake = await testLake();
    const files = drawn.map((rows, file) => rows.map((row) => ({ ...row, file })));
    const toFlight = ({ month, number, file }: Row) =>
      flight({ FL_DATE: `2023-0${month}-01`, OP_CARRIER_FL_NUM: number, ARR_DELAY: file });
    const paths = files.map((rows) => lake.file(csv(rows.map(toFlight))));
    const versions = new Map<string, Model>();
    const mayExpire = new Set<string>();
    let model: Model = { rows: [], corrected: [] };

    for (const step of commands) {
      if ("files" in step) {
        const [replace, force] = [step.mode === "replace", step.mode === "force"];
        const run = (force: boolean) =>
          lake.run(
            step.files.map((file) => paths[file]),
            { replace, force },
          );
        const { runId, rows, committed, warnings } = await run(force);
        const next = afterRun(
          model,
          step.files.map((file) => files[file]),
          replace,
        );
        const held = spellFlights(await throughLog(lake, "flights"));
        const atRisk = step.mode === "upsert" ? correctionsAtRisk(model, next, step.files) : [];
        const staying = atRisk.filter((row) => held.includes(spell([row])[0]));
        next.rows = [...next.rows.filter((row) => !staying.some(sameFlight(row))), ...staying];
        for (const row of atRisk) {
          // It may go only for the sake of the run's order or of dropped rows, and never in silence.
          if (!staying.includes(row)) expect(warnings.join()).toContain(paths[row.file]);
          seen.add(staying.includes(row) ? "correction stays" : "correction goes");
        }
        expect(rows.read).toBe(rows.loaded + rows.superseded);
        expect(next.rows.length - model.rows.length).toBe(rows.loaded - rows.replaced);
        if (committed) {
          expect((await run(false)).committed, "a repeat commits nothing").toBe(false);
          versions.set(runId, next);
        } else expect(spell(next.rows)).toEqual(spell(model.rows));
        model = next;
        seen.add(committed ? step.mode : `unchanged ${step.mode}`);
      } else if (versions.size === 0) continue;
      else if ("restore" in step) {
        const [target, then] = [...versions][step.restore % versions.size];
        const restored = await restore(lake.storage, target).catch((error) => {
          expect([error.message, mayExpire.has(target)]).toEqual([expect.stringContaining("has deleted files"), true]);
        });
        if (restored) versions.set(restored.runId, then);
        model = restored ? then : model;
        seen.add(restored ? "restore" : "expired");
      } else {
        await vacuum(lake.storage, step);
        if (step.retainMs === 0) for (const runId of [...versions.keys()].slice(0, -1)) mayExpire.add(runId);
        await expectVersions(lake, versions);
      }
      expect(spellFlights(await throughLog(lake, "flights"))).toEqual(spell(model.rows));
    }
    expect(await problemsOf(lake)).toEqual([]);
  });
  await fc.assert(agrees, { seed: 1987, numRuns: 12, endOnFailure: true });
  expect([...seen].sort()).toEqual([
    "correction goes",
    "correction stays",
    "expired",
    "force",
    "replace",
    "restore",
    "unchanged replace",
    "unchanged upsert",
    "upsert",
  ]);
});
