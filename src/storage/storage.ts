import { FlightlakeError } from "../base/errors.js";

/** A place that cannot be used until someone acts: credentials, permissions or the bucket's name. */
export class StorageError extends FlightlakeError {
  override name = "StorageError";
}

export interface StorageOptions {
  /** Where to keep local copies of S3 objects. The default is the user's cache folder. */
  cache?: string | undefined;
  /** How long a connection to S3 may be silent before its request is tried again. */
  idleMs?: number | undefined;
}

export interface StoredObject {
  key: string;
  size: number;
  /** Milliseconds since the epoch. */
  modified: number;
}

/** Two stamps of an object are equal only if it was not written in between, or was written with the same bytes. */
export interface Stamp {
  size: number;
  version: string;
}

/** From `start` up to but not including `end`. */
export interface ByteRange {
  start: number;
  end: number;
}

/**
 * Objects under one root, a folder or an S3 prefix. Keys are relative and use `/`.
 * An object appears whole or not at all.
 */
export interface Storage {
  /** The root, as a user would name it: an absolute path or `s3://bucket/prefix`. */
  readonly url: string;
  /** An object or part of one, or undefined if there is none. A range may run past the end. */
  read(key: string, range?: ByteRange): Promise<Buffer | undefined>;
  /** Undefined if there is no such object. */
  size(key: string): Promise<number | undefined>;
  /** Undefined if there is no such object. */
  stamp(key: string): Promise<Stamp | undefined>;
  write(key: string, body: string | Buffer): Promise<void>;
  /** Writes only if the key is free, and says whether it was. After a lost reply, a retry may find our own write. */
  create(key: string, body: string | Buffer): Promise<boolean>;
  /** Every object below `folder` (which ends in `/`, or is empty) whose key sorts after `after`, in key order. */
  list(folder: string, after?: string): Promise<StoredObject[]>;
  /** Missing keys are no error. */
  remove(keys: readonly string[]): Promise<void>;
  copy(from: string, to: string): Promise<void>;
  /** Stores a local file and takes it over: the caller must not use `path` again. */
  upload(key: string, path: string): Promise<void>;
  /** Saves an object, or part of one, as a local file. */
  download(key: string, path: string, range?: ByteRange, signal?: AbortSignal): Promise<void>;
  /** A local file with the bytes of an object that never changes. The caller only reads it. */
  localPath(key: string): Promise<string>;
}

/** How many requests to have under way at once. */
export const PARALLEL_REQUESTS = 16;
