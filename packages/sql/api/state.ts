// What a session holds, and the order in which its commands take effect.
import { SparkError } from '../../core/errors.js';
import { Settings } from '../../core/settings/settings.js';
import type { PlanContext } from '../../driver/plan/context.js';
import type { SessionState } from '../analysis/context.js';
import type { Environment } from '../functions/entry.js';
import { sqlLibrary } from '../library.js';
import { settings as declared } from '../settings.js';
import type { Relation } from '../syntax/tree.js';
import { checkForeignSetting } from './foreign-settings.js';

declare module '../../core/errors.js' {
  interface ErrorCodes {
    CANNOT_MODIFY_CONFIG: true;
  }
}

function isDeclared(key: string): key is keyof typeof declared {
  return Object.hasOwn(declared, key);
}

/** A session's settings. They start as the context's. */
export class RuntimeConfig {
  #settings: Settings;

  /** @internal */
  constructor(private readonly initial: Settings) {
    this.#settings = initial;
    for (const [key, value] of Object.entries(initial.withPrefix('spark.sql.')))
      checkForeignSetting(`spark.sql.${key}`, value);
  }

  /** @internal */
  get settings(): Settings {
    return this.#settings;
  }

  /** @internal */
  get timeZone(): string {
    return (
      sqlLibrary.setting(this.#settings, 'spark.sql.session.timeZone') ??
      new Intl.DateTimeFormat().resolvedOptions().timeZone
    );
  }

  /**
   * What was set, or else `fallback`, or else the default.
   * @example
   * spark.conf.get('spark.sql.cteRecursionLevelLimit'); // => '100'
   */
  get(key: string, fallback?: string): string | undefined {
    const given = this.#settings.raw(key) ?? fallback;
    if (key === 'spark.sql.session.timeZone') return given ?? this.timeZone;
    return given ?? (isDeclared(key) ? declared[key].defaultText : undefined);
  }

  /**
   * All that was set, with secrets masked.
   * @example
   * 'spark.master' in spark.conf.getAll(); // => true
   */
  getAll(): Record<string, string> {
    return this.#settings.redacted();
  }

  /** @example spark.conf.set('spark.sql.shuffle.partitions', 8); */
  set(key: string, value: string | number | boolean): void {
    if (key.startsWith('spark.') && !key.startsWith('spark.sql.') && this.#settings.raw(key) !== String(value)) {
      const hint = 'Set it before the context starts, with config() or --conf.';
      throw new SparkError('CANNOT_MODIFY_CONFIG', `${key} is not a setting of a session`, hint);
    }
    checkForeignSetting(key, String(value));
    const next = this.#settings.with({ [key]: String(value) }, 'the session');
    if (isDeclared(key)) sqlLibrary.setting(next, key);
    this.#settings = next;
  }

  /**
   * Back to the context's value.
   * @example
   * spark.conf.unset('spark.sql.shuffle.partitions');
   * spark.conf.get('spark.sql.shuffle.partitions'); // => undefined
   */
  unset(key: string): void {
    const { [key]: _, ...rest } = this.#settings.entries();
    const first = this.initial.raw(key);
    this.#settings = new Settings(first === undefined ? rest : { ...rest, [key]: first });
  }
}

/** What a frame waits for before it can be analysed: a file's footer, or its turn among the commands. */
export type Need = () => Promise<unknown>;

/** A value that is loaded once, when a frame first needs it. A failure is tried again by the next action. */
export function later<T>(load: () => Promise<T>): { need: Need; get(): T } {
  let loading: Promise<unknown> | undefined;
  let value: T;
  const start = async (): Promise<void> => {
    value = await load();
  };
  const need = (): Promise<unknown> => {
    loading ??= start().catch((error) => {
      loading = undefined;
      throw error;
    });
    return loading;
  };
  return { need, get: () => value };
}

export class State implements SessionState {
  views: ReadonlyMap<string, Relation> = new Map();
  readonly conf: RuntimeConfig;
  private queue: Promise<unknown> = Promise.resolve();
  private readonly unheard = new Set<{ error: unknown; isAwaited: boolean }>();

  constructor(readonly context: PlanContext) {
    this.conf = new RuntimeConfig(context.settings);
  }

  environment(timeZone = this.conf.timeZone): Environment {
    return { timeZone, nowMicros: BigInt(Date.now()) * 1000n };
  }

  /** Runs `step` after all earlier ones, whether or not anybody waits for it. */
  inTurn<T>(step: () => T | Promise<T>): { need: Need; get(): T } {
    const failure = { error: undefined as unknown, isAwaited: false };
    let value: T;
    const done = this.queue.then(async () => {
      value = await step();
    });
    this.queue = done.catch((error) => this.unheard.add(Object.assign(failure, { error })));
    const need = (): Promise<void> => {
      failure.isAwaited = true;
      return done;
    };
    return { need, get: () => value };
  }

  /** Waits for the commands so far, and throws a failure of one that nobody has awaited. */
  async settled(): Promise<void> {
    await this.queue;
    for (const failure of this.unheard) {
      this.unheard.delete(failure);
      if (!failure.isAwaited) throw failure.error;
    }
  }
}
