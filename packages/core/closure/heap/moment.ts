import type { Captured } from '../../plan/shipped.js';
import { captureClasses, classesMetLately } from '../capture.js';
import { type ClassEntry, registeredNames } from '../class-table.js';
import { type Snapshot, snapshotOf } from './snapshot.js';

/**
 * The state, when an operator was called, of every class whose instances may reach it. A function such as
 * `(p) => p.distance()` names no class, yet must see what the class's methods read as it was at that call.
 */
export type Moment = Captured;

function classesAt(moment: Moment | undefined): Iterable<ClassEntry> {
  return (moment && snapshotOf(moment)?.classes.keys()) ?? [];
}

function isUnchanged(before: Moment, now: Moment): boolean {
  if (Buffer.compare(before.bytes, now.bytes) !== 0) return false;
  const [left, right] = [before, now].map((moment) => (snapshotOf(moment) as Snapshot).objects);
  // The first is the list of classes, which is made anew.
  return left.every((object, id) => id === 0 || object === right[id]);
}

/** Call it after the operator's functions are captured, with the moments of its inputs. Undefined without classes. */
export function momentAfter(inputs: readonly (Moment | undefined)[]): Moment | undefined {
  const met = classesMetLately();
  const earlier = inputs.find(Boolean);
  // A source may read instances of the registered classes from files.
  const registered = inputs.length === 0 ? [...registeredNames.keys()] : [];
  if (!earlier && met.size + registered.length === 0) return undefined;
  const entries = [...[...new Set(inputs)].flatMap((input) => [...classesAt(input)]), ...met];
  const now = captureClasses(new Set([...entries.map(({ value }) => value), ...registered]));
  if (!snapshotOf(now)) return undefined;
  return earlier && isUnchanged(earlier, now) ? earlier : now;
}
