// A fragment is the part of a query that one stage runs: plain data, from the driver to each task.
import type { ErrorCode } from '../../core/errors.js';
import type { Place } from '../errors.js';
import type { CallShape } from '../functions/entry.js';
import type { DataType } from '../types/data-type.js';
import type { Value } from '../types/value.js';

/** A TypeScript function of the table, which the text calls as `id`. Equal ids mean equal functions. */
export interface Fallback {
  readonly id: string;
  readonly name: string;
  readonly shape: CallShape;
  readonly timeZone: string;
}

/** An error that the text may raise, as this mark, the failure's position, a colon and the message. */
export interface Failure {
  readonly code: ErrorCode;
  readonly place?: Place;
}

export const FAILURE_MARK = 'sparklet-failure:';

/** Two texts of one expression. `fast` may overflow where `safe` does not. */
export interface Shortcut {
  readonly fast: string;
  readonly safe: string;
}

/** The text names input `i` by that number between two of these, and shortcut `i` by `-1 - i`. No literal holds one. */
export const INPUT_MARK = '\0';

export interface FileSlice {
  readonly path: string;
  readonly sizeBytes: number;
  /** Of whole row groups, without the end. Left out, it is the whole file. */
  readonly rows?: readonly [number, number];
}

/** What one task reads for one input. Its columns are `p0`, `p1` and so on. */
export type Slice =
  | { readonly kind: 'sql'; readonly sql: string }
  | { readonly kind: 'rows'; readonly types: readonly DataType[]; readonly rows: readonly (readonly Value[])[] }
  /** `select` makes the columns from the files', of which there are `width`, named `f0`, `f1` and so on. */
  | { readonly kind: 'parquet'; readonly files: readonly FileSlice[]; readonly width: number; readonly select: string }
  /** The blocks of the stage's next dependency. `empty` is read if there are none. */
  | { readonly kind: 'exchange'; readonly empty: string };

/** The column that tells where each row of a `blocks` fragment goes, if there is a choice. */
export const REDUCER_COLUMN = 'reducer';

export interface Fragment {
  readonly sql: string;
  readonly fallbacks: readonly Fallback[];
  readonly failures: readonly Failure[];
  readonly shortcuts: readonly Shortcut[];
  readonly output:
    | { readonly kind: 'rows'; readonly types: readonly DataType[] }
    | { readonly kind: 'blocks'; readonly reducers: number };
}
