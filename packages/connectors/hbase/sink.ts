import { setTimeout as sleep } from 'node:timers/promises';
import type { Sink } from '../../driver/entries/index.js';
import { eachConcurrently } from '../concurrently.js';
import { checkOptions, count, invalidRecord } from '../options.js';
import {
  type Bytes,
  bytes,
  familiesOf,
  gatewayError,
  gatewayRules,
  type HBaseOptions,
  pathSegment,
  type Reply,
  request,
  toBuffer,
} from './gateway.js';

/**
 * @example
 * const options: HBaseSinkOptions = { url, table: 'visits', batchSize: 100 };
 * await sc.parallelize([{ key: 'e', cells: { 'page:title': 'Events' } }]).saveTo(new HBaseSink(options));
 */
export interface HBaseSinkOptions extends HBaseOptions {
  /** Most rows in one request. 1000 by default. */
  batchSize?: number;
}

/**
 * @example
 * const change: HBasePut = { key: 'c', cells: { 'page:title': 'Contact' } };
 * await sc.parallelize([change]).saveTo(new HBaseSink({ url, table: 'visits' }));
 */
export interface HBasePut {
  key: Bytes;
  /** By `family:qualifier`. */
  cells: Record<string, Bytes>;
  /** In milliseconds. The server's time by default. */
  timestamp?: number;
}

/**
 * @example
 * const change: HBaseDelete = { key: 'b', delete: ['page:title'] };
 * await sc.parallelize([change]).saveTo(new HBaseSink({ url, table: 'visits' }));
 */
export interface HBaseDelete {
  key: Bytes;
  /** The whole row, or each `family` or `family:qualifier` listed. */
  delete: true | readonly string[];
}

const DEFAULT_BATCH_SIZE = 1000;
/** In base64 this stays far below the 256 MiB that a region server takes in one call. */
const MAX_BATCH_BYTES = 4 * 1024 * 1024;
/** The gateway has no request that deletes several rows. */
const CONCURRENT_DELETES = 8;
const USAGE = "Write { key, cells: { 'family:qualifier': value } } or { key, delete: true }, with strings or bytes.";

function isDelete(change: HBasePut | HBaseDelete): change is HBaseDelete {
  return 'delete' in change;
}

/**
 * Puts and deletes rows of an HBase table. A partition's changes are made in their order.
 * @example
 * const pages = sc.parallelize([['d', 'Docs']]).map(([key, title]) => ({ key, cells: { 'page:title': title } }));
 * await pages.saveTo(new HBaseSink({ url, table: 'visits' }));
 */
export class HBaseSink implements Sink<HBasePut | HBaseDelete> {
  private readonly options: HBaseSinkOptions;
  private families: string[] = [];
  private takesEncodedKeys = false;

  constructor(options: HBaseSinkOptions) {
    this.options = checkOptions('HBaseSink', options, { ...gatewayRules, batchSize: count }, ['url', 'table']);
  }

  async open(): Promise<void> {
    this.families = await familiesOf(this.options);
    // An older gateway ignores the header, and would delete the row whose key is the base64 text.
    // A newer one shows itself by failing, for an unknown encoding, a read that otherwise works.
    const read = (encoding: string, accept: number[]): Promise<Reply> =>
      request(this.options, pathSegment('probe'), { headers: { encoding }, accept });
    await read('b64', [404]);
    this.takesEncodedKeys = [400, 500].includes((await read('unknown', [400, 404, 500])).status);
  }

  async writeBatches(batches: AsyncIterable<readonly (HBasePut | HBaseDelete)[]>): Promise<void> {
    let run: (HBasePut | HBaseDelete)[] = [];
    let sizeBytes = 0;
    for await (const batch of batches) {
      for (const change of batch) {
        const size = this.check(change);
        const isFull =
          run.length >= (this.options.batchSize ?? DEFAULT_BATCH_SIZE) || sizeBytes + size > MAX_BATCH_BYTES;
        if (run.length > 0 && (isFull || isDelete(change) !== isDelete(run[0]))) {
          await this.send(run);
          [run, sizeBytes] = [[], 0];
        }
        run.push(change);
        sizeBytes += size;
      }
    }
    if (run.length > 0) await this.send(run);
  }

  /** Gives the change's size. */
  private check(change: HBasePut | HBaseDelete): number {
    const refuse = (problem: string, hint = USAGE): Error => invalidRecord('HBaseSink', problem, hint);
    if (!bytes[1](change?.key) || change.key.length === 0) throw refuse('has no key');
    if (isDelete(change) === 'cells' in change) throw refuse('needs either cells or delete');
    const columns = isDelete(change) ? change.delete : Object.keys(change.cells ?? {});
    if (columns === true) return change.key.length;
    // With no columns, a delete would take the whole row.
    if (!Array.isArray(columns) || columns.length === 0) throw refuse('names no column');
    let size = change.key.length;
    for (const column of columns) {
      if (!this.families.includes(String(column).split(':')[0])) {
        throw refuse(`names the column ${column}`, `The table's families are ${this.families.join(', ')}.`);
      }
      if (isDelete(change)) continue;
      if (!column.includes(':') || !bytes[1](change.cells[column])) throw refuse(`has a malformed cell ${column}`);
      size += column.length + change.cells[column].length;
    }
    if (!isDelete(change) && !Number.isSafeInteger(change.timestamp ?? 0)) throw refuse('has a malformed timestamp');
    return size;
  }

  private async send(run: (HBasePut | HBaseDelete)[]): Promise<void> {
    const { options } = this;
    if (isDelete(run[0])) {
      if (!this.takesEncodedKeys)
        throw gatewayError(options, new Error('deletes need the gateway of HBase 2.6 or later'));
      await eachConcurrently([run as HBaseDelete[]], CONCURRENT_DELETES, ({ key, delete: columns }) => {
        const path = `${pathSegment(key)}/${columns === true ? '' : columns.map(pathSegment).join()}`;
        return request(options, path, { method: 'DELETE', headers: { encoding: 'b64' } });
      });
      // A delete also hides the puts that follow within its millisecond.
      return sleep(2);
    }
    const base64 = (value: Bytes): string => toBuffer(value).toString('base64');
    const Row = (run as HBasePut[]).map(({ key, cells, timestamp }) => ({
      key: base64(key),
      Cell: Object.entries(cells).map(([column, value]) => ({ column: base64(column), timestamp, $: base64(value) })),
    }));
    // The keys in the body count, and the one in the path does not.
    await request(options, 'rows', { method: 'PUT', body: { Row } });
  }
}
