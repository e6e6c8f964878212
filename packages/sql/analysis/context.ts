import type { Environment } from '../functions/entry.js';
import type { Bindings, Relation } from '../syntax/tree.js';

export interface AnalysisContext extends Bindings {
  readonly environment: Environment;
}

/** What a command reads and changes. */
export interface SessionState {
  /** Replaced and never changed, since frames hold on to it. */
  views: ReadonlyMap<string, Relation>;
  readonly conf: {
    get(key: string): string | undefined;
    getAll(): Record<string, string>;
    set(key: string, value: string): void;
    unset(key: string): void;
  };
}
