import type { Class } from '../codec/kinds.js';
import type { BuiltClass } from './heap/class-state.js';

/** One of the app's classes, as this thread knows it. */
export interface ClassEntry {
  readonly id: string;
  readonly value: Class;
  name: string;
  /** Its instances keep state that their properties do not show. */
  readonly hidesState: boolean;
  /** Set in a task. */
  readonly built?: BuiltClass;
}

const byId = new Map<string, ClassEntry>();
const byValue = new WeakMap<object, ClassEntry>();

/** The names given to `registerClasses`, on the driver. */
export const registeredNames: Map<Class, string> = new Map();

export function addClass(entry: ClassEntry): ClassEntry {
  byId.set(entry.id, entry);
  byValue.set(entry.value, entry);
  return entry;
}

export function classWithId(id: string): ClassEntry | undefined {
  return byId.get(id);
}

export function classEntry(value: object): ClassEntry | undefined {
  return byValue.get(value);
}

export function classCount(): number {
  return byId.size;
}

export function allClasses(): Iterable<ClassEntry> {
  return byId.values();
}

export function classResource(id: string): string {
  return `class/${id}`;
}
