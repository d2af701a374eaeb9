/** The parts of the Delta Lake protocol that reader version 1 and writer version 2 need. */

export type ColumnType = "date" | "integer" | "long" | "double" | "string" | "boolean";

export interface Column {
  name: string;
  type: ColumnType;
}

export interface Protocol {
  minReaderVersion: number;
  minWriterVersion: number;
}

export interface Metadata {
  id: string;
  name?: string;
  format: { provider: string; options: Record<string, string> };
  schemaString: string;
  partitionColumns: string[];
  configuration: Record<string, string>;
  createdTime: number;
}

export interface FileStats {
  numRecords: number;
  minValues: Record<string, string | number | boolean>;
  maxValues: Record<string, string | number | boolean>;
  nullCount: Record<string, number>;
  /** False if some bound may be wider than the file's values. */
  tightBounds?: boolean;
}

export interface AddFile {
  /** Relative to the table. */
  path: string;
  partitionValues: Record<string, string>;
  size: number;
  modificationTime: number;
  dataChange: boolean;
  /** `FileStats` as JSON. */
  stats?: string;
}

export interface RemoveFile {
  path: string;
  deletionTimestamp: number;
  dataChange: boolean;
}

/** One line of a commit. It has exactly one of these. */
export interface Action {
  commitInfo?: Record<string, unknown>;
  protocol?: Protocol;
  metaData?: Metadata;
  add?: AddFile;
  remove?: RemoveFile;
}

export const PROTOCOL: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };

export function schemaString(columns: readonly Column[]): string {
  const fields = columns.map(({ name, type }) => ({ name, type, nullable: true, metadata: {} }));
  return JSON.stringify({ type: "struct", fields });
}
