import { basename } from 'node:path';
import { registerClasses } from '../../core/codec/classes.js';
import type { Class } from '../../core/codec/kinds.js';
import { SparkError } from '../../core/errors.js';
import { adoptSettings } from '../../core/settings/adopt.js';
import { startingAssignments } from '../../core/settings/defaults.js';
import { boolean, decimal, duration, integer, type Setting, size } from '../../core/settings/kinds.js';
import { type Assignment, assignmentsOf, settle, spellingsOf } from '../../core/settings/layers.js';
import { parseSetting, type SettingKey, type Settings } from '../../core/settings/settings.js';
import { table } from '../../core/settings/table.js';
import { GiB, KiB, MiB, type SizeUnit, type TimeUnit } from '../../core/units.js';

/** Any key will do; an editor offers the ones that Sparklet reads. */
type Key = SettingKey | (string & Record<never, never>);
type Value = string | number | boolean;
type Entries = Iterable<readonly [string, Value]> | Readonly<Record<string, Value>>;

const EXECUTOR_ENV = 'spark.executorEnv.';

function pairsOf(entries: Entries): Iterable<readonly [string, Value]> {
  return Symbol.iterator in entries ? (entries as Iterable<readonly [string, Value]>) : Object.entries(entries);
}

/**
 * The settings of an app. What is set here beats the flags of `spark-submit` and the defaults file.
 * @example
 * const conf = new SparkConf().setAppName('words').set('spark.executor.memory', '2g');
 * conf.get('spark.app.name'); // => 'words'
 */
export class SparkConf {
  readonly #assignments = new Map<string, Assignment>();

  /** With `loadDefaults`, starts from what `spark-submit` was given, or under plain `node` from the defaults file. */
  constructor(loadDefaults = true) {
    if (loadDefaults) for (const assignment of startingAssignments()) this.#assign(assignment);
  }

  /**
   * @example
   * new SparkConf().set('spark.executor.cores', 4).get('spark.executor.cores'); // => '4'
   */
  set(key: Key, value: Value): this {
    if (typeof key !== 'string' || !['string', 'number', 'boolean'].includes(typeof value)) {
      const shown = typeof value === 'object' && value !== null ? 'an object' : String(value);
      const hint = 'Give a string key, and a string, number or boolean. To unset a key, call remove(key).';
      throw new SparkError('INVALID_SETTING', `${String(key)} cannot be set to ${shown}`, hint);
    }
    this.#assign({ key, value: String(value), origin: 'SparkConf' });
    return this;
  }

  /**
   * @example
   * new SparkConf(false).setAll({ 'spark.executor.cores': 4, 'spark.speculation': true }).getAll().length; // => 2
   */
  setAll(entries: Entries): this {
    for (const [key, value] of pairsOf(entries)) this.set(key, value);
    return this;
  }

  /**
   * @example
   * new SparkConf().setAppName('mine').setIfMissing('spark.app.name', 'other').get('spark.app.name'); // => 'mine'
   */
  setIfMissing(key: Key, value: Value): this {
    return this.contains(key) ? this : this.set(key, value);
  }

  /**
   * @example
   * new SparkConf().set('my.key', 1).remove('my.key').contains('my.key'); // => false
   */
  remove(key: Key): this {
    this.#assignments.delete(spellingsOf(key)[0]);
    return this;
  }

  /**
   * `local`, `local[4]`, `local[*]`, `spark://host:7077` or `yarn`.
   * @example
   * new SparkConf().setMaster('local[4]').get('spark.master'); // => 'local[4]'
   */
  setMaster(master: string): this {
    return this.set('spark.master', master);
  }

  /**
   * @example
   * new SparkConf().setAppName('words').get('spark.app.name'); // => 'words'
   */
  setAppName(name: string): this {
    return this.set('spark.app.name', name);
  }

  /**
   * Sets environment variables of the executors.
   * @example
   * new SparkConf().setExecutorEnv('TZ', 'UTC').get('spark.executorEnv.TZ'); // => 'UTC'
   */
  setExecutorEnv(name: string, value: Value): this;
  setExecutorEnv(variables: Entries): this;
  setExecutorEnv(first: string | Entries, value?: Value): this {
    if (typeof first === 'string') return this.set(EXECUTOR_ENV + first, value as Value);
    for (const [name, each] of pairsOf(first)) this.setExecutorEnv(name, each);
    return this;
  }

  /**
   * @example
   * new SparkConf(false).setExecutorEnv({ TZ: 'UTC' }).getExecutorEnv(); // => [['TZ', 'UTC']]
   */
  getExecutorEnv(): [string, string][] {
    return this.getAllWithPrefix(EXECUTOR_ENV);
  }

  /**
   * The value, else `fallback`, else the setting's default. Throws if there is none of these.
   * @example
   * new SparkConf().get('my.region', 'eu'); // => 'eu'
   */
  get(key: Key, fallback?: string): string {
    const value =
      this.getOption(key) ?? fallback ?? (Object.hasOwn(table, key) ? table[key as SettingKey].defaultText : undefined);
    if (value !== undefined) return value;
    throw new SparkError('SETTING_NOT_SET', `${key} is not set`, 'Pass a fallback, or call getOption(key).');
  }

  /**
   * The value, if one was given.
   * @example
   * new SparkConf().getOption('my.region'); // => undefined
   */
  getOption(key: Key): string | undefined {
    return this.#assignments.get(spellingsOf(key)[0])?.value;
  }

  /**
   * @example
   * new SparkConf().set('my.region', 'eu').contains('my.region'); // => true
   */
  contains(key: Key): boolean {
    return this.getOption(key) !== undefined;
  }

  /**
   * @example
   * new SparkConf(false).setAppName('words').getAll(); // => [['spark.app.name', 'words']]
   */
  getAll(): [string, string][] {
    return [...this.#assignments.values()].map(({ key, value }) => [key, value]);
  }

  /**
   * The entries whose keys start with `prefix`, with the prefix cut off.
   * @example
   * new SparkConf().set('my.db.host', 'db-1').getAllWithPrefix('my.db.'); // => [['host', 'db-1']]
   */
  getAllWithPrefix(prefix: string): [string, string][] {
    return Object.entries(this.#settings().withPrefix(prefix));
  }

  /**
   * @example
   * new SparkConf().set('my.retries', '3').getInt('my.retries'); // => 3
   */
  getInt(key: Key, fallback?: number): number {
    return this.#read(key, fallback, integer({ doc: '' }));
  }

  /**
   * @example
   * new SparkConf().set('my.rows', '5000000000').getLong('my.rows'); // => 5_000_000_000
   */
  getLong(key: Key, fallback?: number): number {
    return this.getInt(key, fallback);
  }

  /**
   * @example
   * new SparkConf().set('my.rate', '0.5').getDouble('my.rate'); // => 0.5
   */
  getDouble(key: Key, fallback?: number): number {
    return this.#read(key, fallback, decimal({ doc: '' }));
  }

  /**
   * @example
   * new SparkConf().getBoolean('my.dryRun', false); // => false
   */
  getBoolean(key: Key, fallback?: boolean): boolean {
    return this.#read(key, fallback, boolean({ doc: '' }));
  }

  /**
   * Reads `90s`, `5min` and the like. A bare number is seconds.
   * @example
   * new SparkConf().set('my.timeout', '5min').getTimeAsSeconds('my.timeout'); // => 300
   */
  getTimeAsSeconds(key: Key, fallback?: string | number): number {
    return Math.trunc(this.#time(key, fallback, 's') / 1000);
  }

  /**
   * @example
   * new SparkConf().getTimeAsMs('my.timeout', '2s'); // => 2000
   */
  getTimeAsMs(key: Key, fallback?: string | number): number {
    return Math.trunc(this.#time(key, fallback, 'ms'));
  }

  /**
   * Reads `512m`, `2g` and the like. A bare number is in the unit that the method names.
   * @example
   * new SparkConf().set('my.buffer', '2k').getSizeAsBytes('my.buffer'); // => 2048
   */
  getSizeAsBytes(key: Key, fallback?: string | number): number {
    return this.#size(key, fallback, 'b');
  }

  /**
   * @example
   * new SparkConf().set('my.buffer', '2m').getSizeAsKb('my.buffer'); // => 2048
   */
  getSizeAsKb(key: Key, fallback?: string | number): number {
    return Math.floor(this.#size(key, fallback, 'k') / KiB);
  }

  /**
   * @example
   * new SparkConf().set('my.buffer', '2g').getSizeAsMb('my.buffer'); // => 2048
   */
  getSizeAsMb(key: Key, fallback?: string | number): number {
    return Math.floor(this.#size(key, fallback, 'm') / MiB);
  }

  /**
   * @example
   * new SparkConf().getSizeAsGb('my.buffer', '2t'); // => 2048
   */
  getSizeAsGb(key: Key, fallback?: string | number): number {
    return Math.floor(this.#size(key, fallback, 'g') / GiB);
  }

  /**
   * Names classes, so that object files can hold their instances for a later app. Give a list, or an
   * object whose keys are the names to use.
   * @example
   * class Point { x = 0; }
   * await using sc = new SparkContext(new SparkConf().registerClasses({ 'geo.Point': Point }));
   * await sc.parallelize([new Point()]).saveAsObjectFile('points');
   * await sc.objectFile('points').first(); // => new Point()
   */
  registerClasses(classes: Iterable<Class> | Readonly<Record<string, Class>>): this {
    registerClasses(classes);
    return this;
  }

  /**
   * Spark's name for `registerClasses`.
   * @example
   * class Sale { cents = 0; }
   * const conf = new SparkConf().registerKryoClasses([Sale]);
   */
  registerKryoClasses(classes: Iterable<Class> | Readonly<Record<string, Class>>): this {
    return this.registerClasses(classes);
  }

  /**
   * The app's id, in the conf of a running SparkContext.
   * @example
   * sc.getConf().getAppId(); // => sc.applicationId
   */
  getAppId(): string {
    return this.get('spark.app.id');
  }

  /**
   * @example
   * const base = new SparkConf().setAppName('daily');
   * base.clone().setAppName('weekly');
   * base.get('spark.app.name'); // => 'daily'
   */
  clone(): SparkConf {
    return SparkConf.fromSettings(this.#settings());
  }

  /**
   * One `key=value` a line, sorted, with secrets hidden.
   * @example
   * new SparkConf(false).setAppName('words').toDebugString(); // => 'spark.app.name=words'
   */
  toDebugString(): string {
    const entries = Object.entries(this.#settings().redacted());
    return entries.map(([key, value]) => `${key}=${value}`).join('\n');
  }

  /** @internal For a SparkContext that is starting: checks the values and sets up logging. */
  toSettings(): Settings {
    const name = { key: 'spark.app.name', value: basename(process.argv[1] ?? 'app'), origin: "the app's file name" };
    return adoptSettings([name, ...this.#assignments.values()]);
  }

  /** @internal */
  static fromSettings(settings: Settings): SparkConf {
    const conf = new SparkConf(false);
    for (const assignment of assignmentsOf(settings)) conf.#assign(assignment);
    return conf;
  }

  #assign(assignment: Assignment): void {
    this.#assignments.set(spellingsOf(assignment.key)[0], assignment);
  }

  #settings(): Settings {
    return settle(this.#assignments.values());
  }

  #read<T>(key: string, fallback: Value | undefined, setting: Setting<T | undefined>): T {
    return parseSetting(this.#settings(), key, this.get(key, fallback?.toString()), setting) as T;
  }

  #time(key: string, fallback: Value | undefined, unit: TimeUnit): number {
    return this.#read(key, fallback, duration({ doc: '', unit, min: Number.MIN_SAFE_INTEGER }));
  }

  #size(key: string, fallback: Value | undefined, unit: SizeUnit): number {
    return this.#read(key, fallback, size({ doc: '', unit }));
  }
}
