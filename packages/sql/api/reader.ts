import { invalid } from '../../core/arguments.js';
import { unsupported } from '../errors.js';
import { DataFrame } from './data-frame.js';
import { Frame } from './frame.js';
import type { Row } from './row-types.js';
import { later, type State } from './state.js';

/** `spark.read`. */
export class DataFrameReader {
  #recursive = false;

  /** @internal */
  constructor(private readonly state: State) {}

  /**
   * There is one: `recursiveFileLookup`.
   * @example
   * spark.read.option('recursiveFileLookup', true).parquet('sales/');
   */
  option(key: string, value: string | number | boolean): this {
    if (key.toLowerCase() !== 'recursivefilelookup') throw unsupported(`The option ${key}`);
    if (!/^(true|false)$/i.test(String(value))) throw invalid(key, value, 'true or false');
    this.#recursive = /true/i.test(String(value));
    return this;
  }

  /** @example spark.read.format('parquet').load('sales/'); */
  format(name: string): this {
    if (name.toLowerCase() !== 'parquet') throw unsupported(`The format ${name}`);
    return this;
  }

  /** @example spark.read.load('sales/'); */
  load<R = Row>(...paths: string[]): DataFrame<R> {
    return this.parquet(...paths);
  }

  /**
   * Files, folders or patterns, on any file system that RDDs read. They are listed when the frame is first needed.
   * @example
   * spark.read.parquet('sales/2023.parquet', 'sales/2024-*.parquet');
   */
  parquet<R = Row>(...paths: string[]): DataFrame<R> {
    if (paths.length === 0 || paths.some((path) => typeof path !== 'string' || path === '')) {
      throw invalid('The paths to read', paths, 'one or more strings');
    }
    const listing = { paths, workingFolder: process.cwd(), recursive: this.#recursive };
    const table = later(async () =>
      (await import('../sources/parquet.js')).openParquet(listing, this.state.context.settings),
    );
    return new DataFrame(new Frame(this.state, { kind: 'source', table: table.get }, [table.need]));
  }
}

for (const name of ['csv', 'json', 'text', 'jdbc', 'orc', 'schema', 'table']) {
  Object.defineProperty(DataFrameReader.prototype, name, {
    get() {
      throw unsupported(`spark.read.${name}`);
    },
  });
}
