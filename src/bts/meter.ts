import { sum } from "../base/collections.js";

/** Counts the bytes of a run's downloads, for its progress. */

export interface DownloadProgress {
  /** Bytes. `total` is an estimate until every file's size is known. Files that need no download count in neither. */
  done: number;
  total: number;
  files: { done: number; total: number };
  bytesPerSecond: number;
  /** Absent while nothing arrives. */
  secondsLeft?: number | undefined;
}

/** The current try at one file. */
export interface FileMeter {
  size?: number | undefined;
  done: number;
  canResume: boolean;
  startedAt: number;
  /** What all tries have fetched by ranges, whether or not it turned out to be of use. */
  rangeBytes: number;
  begin(start: Pick<FileMeter, "size" | "done" | "canResume">): void;
  add(bytes: number): void;
}

/** The files that are finished. */
export interface Tally {
  files: number;
  bytes: number;
  /** Those that were fetched and are months, by whose mean size the rest are estimated. */
  months: number;
  monthBytes: number;
}

export interface Meter {
  tally: Tally;
  open(isMonth: boolean): FileMeter;
  close(file: FileMeter): void;
  read(): DownloadProgress;
}

/** The rate is the mean over this long. */
const RATE_MS = 30_000;

/** As in `27 MB` or `1.2 GB`. */
export function inUnits(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes + 0.5)) / 3));
  const amount = bytes / 1000 ** power;
  return `${amount.toFixed(power > 0 && amount < 9.95 ? 1 : 0)} ${["B", "KB", "MB", "GB"][power]}`;
}

export function fileMeter(onBytes: (bytes: number) => void = () => {}): FileMeter {
  return {
    done: 0,
    canResume: false,
    startedAt: Date.now(),
    rangeBytes: 0,
    begin(start) {
      Object.assign(this, start, { startedAt: Date.now() });
    },
    add(bytes) {
      this.done += bytes;
      if (this.canResume) this.rangeBytes += bytes;
      onBytes(bytes);
    },
  };
}

/** `earlier` is what earlier calls of the step finished. */
export function newMeter(fileCount: number, earlier: Partial<Tally> = {}): Meter {
  const tally = { files: 0, bytes: 0, months: 0, monthBytes: 0, ...earlier };
  /** The files under way, and whether each is a month. */
  const open = new Map<FileMeter, boolean>();
  let fetched = 0;
  const samples = [{ at: Date.now(), fetched }];

  function rate(): number {
    const now = { at: Date.now(), fetched };
    samples.push(now);
    while (now.at - (samples[1] ?? now).at > RATE_MS) samples.shift();
    const [then = now] = samples;
    return Math.round((1000 * (now.fetched - then.fetched)) / Math.max(1, now.at - then.at));
  }

  return {
    tally,
    open(isMonth) {
      const file = fileMeter((bytes) => {
        fetched += bytes;
      });
      open.set(file, isMonth);
      return file;
    },
    close(file) {
      tally.files++;
      tally.bytes += file.done;
      if (open.get(file) && file.done > 0) {
        tally.months++;
        tally.monthBytes += file.done;
      }
      open.delete(file);
    },
    read() {
      const files = [...open].map(([{ size, done }, isMonth]) => ({ size, done, isMonth }));
      const sizes = files.flatMap(({ size, isMonth }) => (isMonth && size) || []);
      const usual = (tally.monthBytes + sum(sizes, (size) => size)) / Math.max(1, tally.months + sizes.length);
      const left = Math.round(
        sum(files, ({ size, done, isMonth }) => Math.max(0, (size ?? (isMonth ? usual : 0)) - done)) +
          usual * Math.max(0, fileCount - tally.files - files.length),
      );
      const done = tally.bytes + sum(files, (file) => file.done);
      const bytesPerSecond = rate();
      return {
        done,
        total: done + left,
        files: { done: tally.files, total: fileCount },
        bytesPerSecond,
        secondsLeft: bytesPerSecond > 0 ? Math.ceil(left / bytesPerSecond) : undefined,
      };
    },
  };
}

function inTime(seconds: number): string {
  if (seconds < 90) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** As in `54 MB of 324 MB, 240 KB/s, 19 min left, 5 of 15 files`. */
export function describeProgress({ done, total, files, bytesPerSecond, secondsLeft }: DownloadProgress): string {
  const left = secondsLeft === undefined ? "" : `, ${inTime(secondsLeft)} left`;
  return `${inUnits(done)} of ${inUnits(total)}, ${inUnits(bytesPerSecond)}/s${left}, ${files.done} of ${files.total} files`;
}
