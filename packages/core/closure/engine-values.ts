/**
 * The engine's own classes, functions and objects never travel by value. Each thread has its own copy,
 * which it finds by name.
 */
const valuesByName = new Map<string, object>();
const namesByValue = new WeakMap<object, string>();

/**
 * Call it at the top level of the module that defines `value`. A task thread that meets a name that it
 * does not know yet loads the package's main entry point, or for `sql/Row` that of the library `sql`.
 * Instances of a registered class travel field by field, unless they define `shipAs` or `staysOnDriver`.
 */
export function registerEngineValue(name: string, value: object): void {
  // The bundler renames a class that refers to itself, and users would see `_Name` when they print an instance.
  const own = name.slice(name.indexOf('/') + 1);
  if (typeof value === 'function' && value.name === `_${own}`) Object.defineProperty(value, 'name', { value: own });
  valuesByName.set(name, value);
  namesByValue.set(value, name);
}

export function engineValue(name: string): object | undefined {
  return valuesByName.get(name);
}

export function engineName(value: object): string | undefined {
  return namesByValue.get(value);
}

/** The receiving thread calls the registered function `factory` with copies of `args`, once per copy of the closure. */
export interface ShippedForm {
  readonly factory: string;
  /** Anything that can be captured, functions included, except the object itself. */
  readonly args: readonly unknown[];
  /** What the factory gives may serve every task of a thread. */
  readonly immutable?: boolean;
  /** A capture that tasks read through the object, and whose classes they therefore need. */
  readonly holds?: object;
}

/** Names a method, `[shipAs](): ShippedForm`, by which an object picks the form in which it travels. */
export const shipAs: unique symbol = Symbol('shipAs');

export interface Refusal {
  /** Such as `an RDD`. */
  readonly what: string;
  readonly hint: string;
}

/** Names a method, `[staysOnDriver](): Refusal`, by which an object refuses to travel. */
export const staysOnDriver: unique symbol = Symbol('staysOnDriver');
