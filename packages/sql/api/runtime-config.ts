import { SparkError } from '../../core/errors.js';
import { Settings } from '../../core/settings/settings.js';
import { sqlLibrary } from '../library.js';
import { settings as declared } from '../settings.js';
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
