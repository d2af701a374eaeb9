import { monthOf } from "../../../base/months.js";
import { isDraft } from "../../../storage/folder.js";
import { runsUnderWay } from "../../journal/lease.js";
import { isDataKey } from "../../keys.js";
import { type Mending, record, setAside } from "../mending.js";
import { isSound, type Records, soundStateOf } from "./found.js";

/** Files of flights that no record lists. `vacuum` would delete them, but after a loss they may be the only copy. */

export const UNLISTED = "No record that is left lists the file.";

export async function unlistedFlights({ storage }: Mending, listed: (key: string) => boolean): Promise<string[]> {
  const keys = (await storage.list("flights/")).map(({ key }) => key);
  const running = (await runsUnderWay(storage)).filter(({ lease }) => lease);
  return keys
    .filter((key) => isDataKey("flights", key) && !isDraft(key) && !listed(key))
    .filter((key) => !running.some(({ runId }) => key.includes(runId)));
}

/** If a run has lost its entry, its state and its Delta commit, only its files show that it loaded anything. */
export async function keepUnlisted(mending: Mending, records: Records, runs: readonly string[]): Promise<void> {
  const { entries, commits } = records;
  // The newest sound state says what the lake held then, whatever the runs before it did.
  for (let version = runs.length - 1; ; version--) {
    if (version < 0 || (await soundStateOf(mending.storage, records, runs[version] as string))) return;
    if (!isSound(entries[version])) break;
  }
  const actions = [
    ...entries.filter(isSound).flatMap((entry) => entry.commits.flights?.actions ?? []),
    ...commits.flatMap((commit) => (commit.table === "flights" && commit.actions) || []),
  ];
  const listed = new Set(actions.flatMap(({ add }) => (add ? `flights/${add.path}` : [])));
  for (const key of await unlistedFlights(mending, (each) => listed.has(each))) {
    const [, year, number] = /year=(\d+)\/month=(\d+)\//.exec(key) ?? [];
    const lost =
      `Perhaps what a run loaded into ${monthOf(Number(year), Number(number))}, so rows there may be missing, outdated or doubled. ` +
      "Load the month's inputs again with --replace --force.";
    await setAside(mending, key);
    record(mending, { where: key, problem: UNLISTED }, "Set aside.", lost);
  }
}
