import { isUtf8 } from 'node:buffer';
import type { Source, SparkError } from '../../driver/entries/index.js';
import { checkOptions, count, invalid, names, object, oneOf } from '../options.js';
import {
  type Bytes,
  bytes,
  familiesOf,
  gatewayError,
  gatewayRules,
  type HBaseOptions,
  parseReply,
  pathSegment,
  request,
  toBuffer,
} from './gateway.js';

/**
 * @example
 * const options: HBaseSourceOptions = { url, table: 'visits', startRow: 'a', stopRow: 'b' };
 * await sc.fromSource(new HBaseSource(options)).count(); // => 1
 */
export interface HBaseSourceOptions<Encoding extends 'utf8' | 'bytes' = 'utf8'> extends HBaseOptions {
  /** Each `family` or `family:qualifier`. All by default. */
  columns?: readonly string[];
  /** The first key. */
  startRow?: Bytes;
  /** The key before which the scan ends. */
  stopRow?: Bytes;
  /** A filter in the gateway's JSON form, such as `{ type: 'PrefixFilter', value: base64 }`. */
  filter?: object;
  /** Whether keys and values are strings, the default, or Buffers. */
  encoding?: Encoding;
  /** Cells in one reply. 5000 by default. */
  batchSize?: number;
}

/**
 * @example
 * const row: HBaseRow = await sc.fromSource(new HBaseSource({ url, table: 'visits' })).first();
 * row.cells['page:title']; // => 'About'
 */
export interface HBaseRow<Value = string> {
  key: Value;
  /** The latest value of each `family:qualifier`. */
  cells: Record<string, Value>;
}

/** An empty `stop` is the end of the table. */
interface Range {
  start: Buffer;
  stop: Buffer;
  host: string;
}

interface StoredRow {
  key: string;
  Cell: { column: string; $: string }[];
}

type Value<Encoding> = Encoding extends 'bytes' ? Buffer : string;

const DEFAULT_BATCH_SIZE = 5000;
const NOTHING = Buffer.alloc(0);

function fromBase64(text: string | undefined): Buffer {
  return Buffer.from(text ?? '', 'base64');
}

/**
 * The rows of an HBase table in key order, with a partition for each region.
 * @example
 * const visits = sc.fromSource(new HBaseSource({ url, table: 'visits', columns: ['page:title'] }));
 * await visits.first(); // => { key: 'a', cells: { 'page:title': 'About' } }
 */
export class HBaseSource<Encoding extends 'utf8' | 'bytes' = 'utf8'>
  implements Source<HBaseRow<Value<Encoding>>, Range>
{
  readonly name: string;
  private readonly options: HBaseSourceOptions<Encoding>;

  constructor(options: HBaseSourceOptions<Encoding>) {
    const scan = { columns: names, startRow: bytes, stopRow: bytes, filter: object };
    const rules = { ...gatewayRules, ...scan, encoding: oneOf('utf8', 'bytes'), batchSize: count };
    this.options = checkOptions('HBaseSource', options, rules, ['url', 'table']);
    this.name = options.table;
  }

  async partitions(): Promise<Range[]> {
    const { options } = this;
    const families = await familiesOf(options);
    // The gateway would answer a scan of an unknown family with no rows.
    const unknown = options.columns?.map((column) => column.split(':')[0]).find((name) => !families.includes(name));
    if (unknown !== undefined) {
      throw invalid(`The table ${options.table} has no column family ${unknown}`, `It has ${families.join(', ')}.`);
    }
    // So it would without the right to read. Its one-request scan does report that.
    parseReply(options, await request(options, '*?limit=1'));

    type Regions = { Region?: { startKey?: string; location?: string }[] };
    const regions = (parseReply<Regions>(options, await request(options, 'regions')).Region ?? [])
      .map(({ startKey, location = '' }) => ({ start: fromBase64(startKey), host: location.replace(/:\d+$/, '') }))
      .sort((a, b) => a.start.compare(b.start));
    if (regions[0]?.start.length !== 0) regions.unshift({ start: NOTHING, host: '' });
    // Each range ends where the next begins, so a region in the middle of a split leaves no gap or overlap.
    const [from, to] = [options.startRow ?? '', options.stopRow ?? ''].map(toBuffer);
    return regions.flatMap(({ start, host }, i) => {
      const next = regions[i + 1]?.start;
      const first = start.compare(from) < 0 ? from : start;
      const stop = to.length > 0 && (!next || to.compare(next) < 0) ? to : next;
      return stop && first.compare(stop) >= 0 ? [] : [{ start: first, stop: stop ?? NOTHING, host }];
    });
  }

  preferredLocations({ host }: Range): string[] {
    return host ? [host] : [];
  }

  /**
   * The gateway reports most failures of a scan as its end. So the end counts only once a new scanner finds
   * nothing more either, and the region answers a plain read, whose failures are reported.
   */
  async *readBatches({ start, stop }: Range): AsyncIterable<HBaseRow<Value<Encoding>>[]> {
    let from = start;
    for (let before: Buffer | undefined; from !== before; ) {
      before = from;
      try {
        for await (const rows of this.scan(from, stop)) {
          from = Buffer.concat([fromBase64(rows[rows.length - 1].key), Buffer.of(0)]);
          yield rows.map((row) => this.toRow(row));
        }
      } catch (error) {
        if (from === before || (error as SparkError).code !== 'DATABASE_ERROR') throw error;
      }
      if (stop.length > 0 && from.compare(stop) >= 0) return;
    }
    const probe = pathSegment(from.length > 0 ? from : Buffer.of(0));
    await request(this.options, probe, { headers: { encoding: 'b64' }, accept: [404] });
  }

  /** Gives only whole rows, though a reply may end in the middle of one. */
  private async *scan(start: Buffer, stop: Buffer): AsyncIterable<StoredRow[]> {
    const { options } = this;
    const body = {
      startRow: start.toString('base64'),
      endRow: stop.toString('base64'),
      column: options.columns?.map((column) => Buffer.from(column).toString('base64')),
      filter: options.filter && JSON.stringify(options.filter),
      batch: options.batchSize ?? DEFAULT_BATCH_SIZE,
      maxVersions: 1,
      cacheBlocks: false,
    };
    const { location } = await request(options, 'scanner', { method: 'POST', body, accept: [201] });
    // Behind a proxy the gateway names itself wrongly, so only the scanner's id is taken.
    const id = /\/scanner\/(\w+)$/.exec(location ?? '')?.[1];
    if (!id) throw gatewayError(options, new Error('the gateway opened no scanner'));
    try {
      let open: StoredRow | undefined;
      for (;;) {
        const reply = await request(options, `scanner/${id}`, { accept: [204], repeatable: false });
        if (reply.status === 204) break;
        const rows = parseReply<{ Row?: StoredRow[] }>(options, reply).Row ?? [];
        if (open && rows[0]?.key === open.key) rows[0].Cell = open.Cell.concat(rows[0].Cell);
        else if (open) rows.unshift(open);
        open = rows.pop();
        if (rows.length > 0) yield rows;
      }
      if (open) yield [open];
    } finally {
      // If this fails the scanner's lease ends it.
      await request(options, `scanner/${id}`, { method: 'DELETE', repeatable: false }).catch(() => undefined);
    }
  }

  private toRow({ key, Cell }: StoredRow): HBaseRow<Value<Encoding>> {
    const asText = (base64: string, hint: string): string => {
      const content = fromBase64(base64);
      if (isUtf8(content)) return content.toString();
      throw invalid(`The row ${fromBase64(key).toString('hex')} (in hex) holds bytes that are not UTF-8 text`, hint);
    };
    const decode = (base64: string): Value<Encoding> =>
      (this.options.encoding === 'bytes'
        ? fromBase64(base64)
        : asText(base64, "Give encoding: 'bytes'.")) as Value<Encoding>;
    const cells: Record<string, Value<Encoding>> = {};
    for (const { column, $ } of Cell)
      cells[asText(column, 'Qualifiers must be text: pick others with columns.')] = decode($);
    return { key: decode(key), cells };
  }
}
