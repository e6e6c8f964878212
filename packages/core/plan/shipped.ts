/** A value of the user's, usually a function, copied on the driver with everything that it refers to. */
export interface Captured<T = unknown> {
  readonly kind: 'captured';
  readonly bytes: Uint8Array;
  /** Equal for captures of the same code, whatever the values. Compiled loops are shared by it. */
  readonly codeId: string;
  /** Nothing in it can change, so one copy may serve every task of a thread. */
  readonly immutable: boolean;
  /** A function that is nothing but its source, so `codeId` tells all of it. */
  readonly selfContained?: true;
  /** All its code is known, and changes no object. */
  pure?: true;
  /** It changes the records that it is given, or as a reducer just the first of each key. */
  changes?: 'records' | 'first';
  /** Never set: it carries the type. */
  readonly type?: T;
}

/** A value that the executor builds by calling one of the engine's own factories. */
export interface BuiltinCall<T = unknown> {
  readonly kind: 'builtin';
  readonly name: string;
  /** Plain data, or `Shipped` values, which are built first. */
  readonly args: readonly unknown[];
  readonly type?: T;
}

/** A function that gives a new copy of a captured value at each call, as a zero value needs. */
export interface Copies<T = unknown> {
  readonly kind: 'copies';
  readonly of: Captured;
  readonly type?: T;
}

/** Plain data from which a task builds a `T`. */
export type Shipped<T = unknown> = Captured<T> | BuiltinCall<T> | Copies<T>;

export function isShipped(value: unknown): value is Shipped {
  const kind = (value as Partial<Shipped> | null | undefined)?.kind;
  return kind === 'captured' || kind === 'builtin' || kind === 'copies';
}
