// What a session holds, and the order in which its commands take effect.
import type { PlanContext } from '../../driver/plan/context.js';
import type { SessionState } from '../analysis/context.js';
import type { Environment } from '../functions/entry.js';
import type { Relation } from '../syntax/tree.js';
import { RuntimeConfig } from './runtime-config.js';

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
