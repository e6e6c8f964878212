import type { SparkContext } from 'sparklet';

export interface Case {
  name: string;
  run(sc: SparkContext): Promise<void>;
  /** For a case that needs a context of its own. Such cases come last. */
  conf?: Record<string, string>;
  /** Every warning that the driver must log, in order. */
  warns?: RegExp[];
}
