import { isDeepStrictEqual } from "node:util";
import { mapLimited } from "../../base/collections.js";
import { heldLookups, type LakeState, type Lookups } from "../../lake/journal/state.js";
import { airportsOf, type LookupFacts, mergeFacts, noFacts } from "../../lake/tables/lookup-facts.js";
import { hasAircraft, readFacts, readNames, writeLookups } from "../../lake/tables/lookups.js";
import { readJson, requireJson, writeJson } from "../../storage/json.js";
import { PARALLEL_REQUESTS } from "../../storage/storage.js";
import type { StepContext } from "../messages.js";
import type { InputFile } from "../reading/input-files.js";
import { type Plan, workKeys } from "../work.js";
import { isFailedLookup } from "./bts-rules.js";
import { digestsOf, filesIn, type Input } from "./inputs.js";
import { type Contest, isHeldInput, outOfOrder, reloadWarning } from "./selection.js";

/** Which of a run's lookups load, and the revision of the lake's lookups that they make. */

export interface NewLookups {
  lookups: Lookups | undefined;
  /** Whether a carrier or an airport that the lake's flights use now has another name. */
  renames: boolean;
  warnings: string[];
}

const factsKeysOf = (files: readonly InputFile[]): string[] => files.flatMap(({ content }) => content?.factsKey ?? []);

function readStagedFacts({ lake }: StepContext, files: readonly InputFile[]): Promise<LookupFacts[]> {
  return mapLimited(factsKeysOf(files), PARALLEL_REQUESTS, (key) => requireJson<LookupFacts>(lake, key));
}

async function withFacts(context: StepContext, facts: LookupFacts, files: readonly InputFile[]): Promise<LookupFacts> {
  return (await readStagedFacts(context, files)).reduce(mergeFacts, facts);
}

function lookupContests(
  inputs: readonly Input[],
  loading: ReadonlySet<Input>,
  state: LakeState,
): Omit<Contest, "month">[] {
  const loaded = Object.keys(state.lookups?.inputs ?? {});
  return outOfOrder(inputs, loading, (input) => loaded.indexOf(digestsOf(input).join()));
}

const newLookups = (plan: Plan, inputs: readonly Input[], state: LakeState): Set<Input> =>
  new Set(inputs.filter((input) => plan.force || plan.replaceLookups || !isHeldInput(state, input)));

/** All of a run's lookups if their order is in question, since each that loads again may call for the next. */
export function lookupsToRead(plan: Plan, inputs: readonly Input[], state: LakeState): readonly Input[] {
  const loading = newLookups(plan, inputs, state);
  const isInOrder = lookupContests(inputs, loading, state).every(({ later }) => loading.has(later));
  return isInOrder ? [...loading] : inputs;
}

/** The new lookups, and the held ones that the run puts after a lookup which would otherwise overrule them. */
export async function selectLookups(
  context: StepContext,
  plan: Plan,
  inputs: readonly Input[],
  state: LakeState,
): Promise<Input[]> {
  const loading = newLookups(plan, inputs, state);
  for (const input of inputs.filter((each) => !loading.has(each))) {
    const earlier = lookupContests(inputs, loading, state).find(({ later }) => later === input)?.earlier;
    if (!earlier) continue;
    // Merge them in the lake's order, from no facts. Would loading this one again on top change anything?
    const asLoaded = await withFacts(context, noFacts(), filesIn([input, ...earlier]));
    if (!isDeepStrictEqual(asLoaded, await withFacts(context, asLoaded, input.files))) loading.add(input);
  }
  return inputs.filter((input) => loading.has(input));
}

/** A held lookup that loads again for the run's order wins over those loaded since, which may have corrected it. */
export function lookupReloadWarnings(
  plan: Plan,
  inputs: readonly Input[],
  loading: readonly InputFile[],
  state: LakeState,
): string[] {
  if (plan.force || plan.replaceLookups) return [];
  const held = Object.entries(state.lookups?.inputs ?? {});
  const inRun = new Set(inputs.flatMap(digestsOf));
  return loading.flatMap(({ name, digest }) => {
    const position = held.findIndex(([other]) => other === digest);
    const since = position < 0 ? [] : held.slice(position).filter(([other]) => !inRun.has(other));
    return reloadWarning(
      name,
      since.map(([, file]) => file.name),
    );
  });
}

/** Whether `--replace-lookups` goes ahead, or why not. An input that failed may be a lookup that was meant to stay. */
export function replacesLookups(
  plan: Plan,
  inputFiles: readonly InputFile[],
  loading: readonly InputFile[],
): { afresh: boolean; warnings: string[] } {
  if (!plan.replaceLookups) return { afresh: false, warnings: [] };
  const failed = inputFiles.find((file) => file.verdict?.status === "refused" || isFailedLookup(plan, file));
  if (!failed && loading.length > 0) return { afresh: true, warnings: [] };
  const why = failed ? `${failed.name} did not load` : "the run has no lookup";
  return {
    afresh: false,
    warnings: [`--replace-lookups dropped nothing, since ${why}. Run again with every lookup to keep.`],
  };
}

/** Writes the lookups as they are with a run's lookup files on top, or `afresh` from those files alone. */
export async function applyLookups(
  context: StepContext,
  runId: string,
  state: LakeState,
  loading: readonly InputFile[],
  afresh: boolean,
): Promise<NewLookups> {
  const { lake } = context;
  const held = heldLookups(state);
  if (loading.length === 0) return { lookups: held, renames: false, warnings: [] };
  // The result is stored, since the commit asks again.
  const resultKey = workKeys.lookups(runId, [held, state.named, factsKeysOf(loading), afresh]);
  const stored = await readJson<NewLookups>(lake, resultKey);
  if (stored) return stored;
  const added = await readStagedFacts(context, loading);
  const before = await (added.some(hasAircraft) ? readFacts : readNames)(lake, held);
  const after = added.reduce(mergeFacts, afresh ? noFacts() : before);
  const result = {
    lookups: await writeLookups(context, lake, runId, after, afresh ? undefined : held),
    renames: !isDeepStrictEqual(namesInUse(before, state), namesInUse(after, state)),
    warnings: added.some(hasAircraft) ? halfRegisterWarnings(after) : [],
  };
  await writeJson(lake, resultKey, result);
  return result;
}

/** The FAA's register is two files, and either may be loaded first. */
function halfRegisterWarnings({ aircraft, aircraftModels }: LookupFacts): string[] {
  const hasMaster = aircraft.some(([, row]) => row.model_code);
  if (hasMaster === aircraftModels.length > 0) return [];
  const [what, file] = hasMaster ? ["makers and models", "ACFTREF.txt"] : ["tail numbers", "MASTER.txt"];
  return [`The lake has half of the FAA's register. For its ${what}, load ${file} from the same download.`];
}

function namesInUse(facts: LookupFacts, { named }: LakeState): unknown[] {
  const carriers = new Map(facts.carriers);
  const airports = new Map(
    airportsOf(facts).flatMap(({ id, code, name }) => [[String(id), name] as const, [code, name] as const]),
  );
  return [...named.carriers.map((code) => carriers.get(code)?.name), ...named.airports.map((key) => airports.get(key))];
}
