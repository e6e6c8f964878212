// Parquet files as a table. The driver reads their footers, and tasks read runs of whole row groups.
import { type FileMetaData, parquetMetadataAsync, parquetSchema } from 'hyparquet';
import { hasCode, messageOf, SparkError } from '../../core/errors.js';
import type { Settings } from '../../core/settings/settings.js';
import { KiB } from '../../core/units.js';
import { type FileStatus, readAll } from '../../io/fs/file-system.js';
import { baseName, isLocal } from '../../io/fs/paths.js';
import { fileSystemFor } from '../../io/fs/registry.js';
import { type Listing, listFiles } from '../../io/input/listing.js';
import { inParallel } from '../../io/parallel.js';
import { unsupported } from '../errors.js';
import type { FileSlice } from '../fragment/fragment.js';
import { structType, typeName } from '../types/data-type.js';
import { columnsOf, type ParquetColumn } from './parquet-schema.js';
import { pack, type Source, type Split } from './source.js';

declare module '../../core/errors.js' {
  interface ErrorCodes {
    'FAILED_READ_FILE.CANNOT_READ_FILE_FOOTER': true;
    UNABLE_TO_INFER_SCHEMA: true;
  }
}

const PARALLEL_FOOTERS = 16;
const SPARK_SCHEMA = 'org.apache.spark.sql.parquet.row.metadata';

/** The least that one task reads: a row group, or the whole of a file that it has to download. */
interface Unit {
  readonly file: FileStatus;
  readonly rows: readonly [number, number];
  readonly fileRows: number;
  /** By top-level column. */
  readonly bytes: readonly number[];
}

interface Footer {
  readonly columns: readonly ParquetColumn[];
  readonly units: readonly Unit[];
  /** The least and the greatest value of each integer column. */
  readonly bounds: readonly (readonly [number, number])[];
}

async function readMetadata(file: FileStatus, settings: Settings): Promise<FileMetaData> {
  const fs = await fileSystemFor(file.path, settings);
  const slice = async (start: number, end?: number): Promise<ArrayBuffer> =>
    new Uint8Array(await readAll(fs.read(file.path, start, end))).buffer;
  try {
    return await parquetMetadataAsync({ byteLength: file.sizeBytes, slice }, { initialFetchSize: 64 * KiB });
  } catch (cause) {
    if (cause instanceof SparkError) throw cause;
    const message = `${file.path} is not a whole Parquet file: ${messageOf(cause)}`;
    throw new SparkError('FAILED_READ_FILE.CANNOT_READ_FILE_FOOTER', message, 'Move it out of the input.', { cause });
  }
}

/** What Spark notes beside the columns can change what their numbers mean. */
function checkSparkNotes(
  { key_value_metadata: notes = [] }: FileMetaData,
  columns: Footer['columns'],
  path: string,
): void {
  const note = (key: string): string | undefined => notes.find((entry) => entry.key === key)?.value;
  const isOld = /^([12]|3\.0)\./.test(note('org.apache.spark.version') ?? '');
  const isJulian = isOld || notes.some(({ key }) => /^org\.apache\.spark\.legacy(DateTime|INT96)$/.test(key));
  if (isJulian && /:(date|timestamp)|[<,](date|timestamp)[>,]/.test(typeName(structType(columns)))) {
    throw unsupported(`The legacy calendar of ${path}`);
  }
  const [, type] =
    /"(?:type|elementType|keyType|valueType)":"(interval [a-z ]+|udt)"/.exec(note(SPARK_SCHEMA) ?? '') ?? [];
  if (type) throw unsupported(`The type ${type} in ${path}`);
}

async function readFooter(file: FileStatus, settings: Settings): Promise<Footer> {
  const metadata = await readMetadata(file, settings);
  const columns = columnsOf(parquetSchema(metadata));
  checkSparkNotes(metadata, columns, file.path);
  const positions = new Map(columns.map(({ name }, at) => [name, at]));
  const bounds = columns.map((): [number, number] => [Infinity, -Infinity]);
  const canSplit = isLocal(file.path) && columns.every(({ name }) => name.toLowerCase() !== 'file_row_number');
  const units: { rows: [number, number]; bytes: number[] }[] = [];
  let fileRows = 0;
  for (const group of metadata.row_groups) {
    if (canSplit || units.length === 0) units.push({ rows: [fileRows, fileRows], bytes: columns.map(() => 0) });
    const unit = units[units.length - 1];
    fileRows += Number(group.num_rows);
    unit.rows[1] = fileRows;
    for (const { meta_data: chunk } of group.columns) {
      const at = positions.get(chunk?.path_in_schema[0] ?? '');
      if (!chunk || at === undefined) continue;
      if (chunk.codec === 'LZ4' || chunk.codec === 'LZO') throw unsupported(`The codec ${chunk.codec} of ${file.path}`);
      unit.bytes[at] += Number(chunk.total_compressed_size);
      if (!columns[at].type.kind.endsWith('int')) continue;
      const { min_value: min = -Infinity, max_value: max = Infinity } = chunk.statistics ?? {};
      bounds[at] = [Math.min(bounds[at][0], Number(min)), Math.max(bounds[at][1], Number(max))];
    }
  }
  return { columns, bounds, units: units.map((unit) => ({ ...unit, file, fileRows })) };
}

async function list(listing: Listing, settings: Settings): Promise<FileStatus[]> {
  const files = await listFiles(listing, settings).catch((error) => {
    if (!hasCode(error, 'NOT_A_FILE')) throw error;
    throw unsupported(`${messageOf(error)}. Reading folders as partition columns`, undefined, 'Read one folder.');
  });
  // A pattern over such folders gives Spark's frame their columns, in some cases.
  const partitioned = listing.paths.some((path) => /[*?{[].*\/|=.*[*?{[]/.test(path));
  if (partitioned && files.some(({ path }) => /\/[^/]+=[^/]*\//.test(path))) {
    throw unsupported('Reading folders as partition columns', undefined, 'Read one folder.');
  }
  if (files.length > 0) return files;
  const message = `There is no Parquet file in ${listing.paths.join(', ')}`;
  throw new SparkError('UNABLE_TO_INFER_SCHEMA', message, 'Check the path.');
}

export async function openParquet(listing: Listing, settings: Settings): Promise<Source> {
  const files = await list(listing, settings);
  const footers = new Array<Footer>(files.length);
  await inParallel([...files.keys()], PARALLEL_FOOTERS, async (at) => {
    footers[at] = await readFooter(files[at], settings);
  });
  const { columns } = footers[0];
  const schema = typeName(structType(columns));
  const other = footers.findIndex((footer) => typeName(structType(footer.columns)) !== schema);
  if (other >= 0) throw unsupported(`Reading files with different schemas (${files[0].path} and ${files[other].path})`);
  const units = footers.flatMap((footer) => footer.units);
  const bytesOf = (unit: Unit, read: readonly number[]): number => read.reduce((sum, at) => sum + unit.bytes[at], 1);
  return {
    name: `parquet ${listing.paths.map(baseName).join(', ')}`,
    fields: columns.map(({ name, type, nullable }) => ({ name, type, nullable })),
    rowCount: units.reduce((sum, { rows }) => sum + rows[1] - rows[0], 0),
    isStored: true,
    sizeBytes: (read) => units.reduce((sum, unit) => sum + bytesOf(unit, read), 0),
    distinctAtMost(column) {
      const least = footers.reduce((min, { bounds }) => Math.min(min, bounds[column][0]), Infinity);
      const count = footers.reduce((max, { bounds }) => Math.max(max, bounds[column][1]), -Infinity) - least + 1;
      return Number.isFinite(count) ? count : undefined;
    },
    split(read, count) {
      const select = read.map((at, n) => `${columns[at].convert(`f${at}`)} AS p${n}`).join(', ') || '1';
      const toSplit = (slices: FileSlice[]): Split => ({
        slice: { kind: 'parquet', files: slices, width: columns.length, select },
      });
      if (units.length === 0) return [toSplit([{ path: files[0].path, sizeBytes: files[0].sizeBytes }])];
      return pack(units, (unit) => bytesOf(unit, read), count).map((run) => toSplit(slicesOf(run)));
    },
  };
}

function slicesOf(units: readonly Unit[]): FileSlice[] {
  const merged: Unit[] = [];
  for (const unit of units) {
    const last = merged.at(-1);
    if (last?.file === unit.file) merged[merged.length - 1] = { ...last, rows: [last.rows[0], unit.rows[1]] };
    else merged.push(unit);
  }
  return merged.map(({ file: { path, sizeBytes }, rows, fileRows }) =>
    rows[1] - rows[0] === fileRows ? { path, sizeBytes } : { path, sizeBytes, rows },
  );
}
