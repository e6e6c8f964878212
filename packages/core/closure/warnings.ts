// What a function does that works on an array, and cannot in a task.

import { basename } from 'node:path';
import { warnOnce } from '../log/once.js';
import type { Captured } from '../plan/shipped.js';
import type { Origin } from './functions.js';
import { type IdentityTest, identityTests } from './identity-tests.js';
import { lostChanges } from './lost-changes.js';
import { originalPosition } from './scripts.js';
import { asWritten } from './written-names.js';

export function placeOf(origin: Origin | undefined): string {
  if (origin?.kind !== 'source') return '';
  const { script, location } = origin;
  const position = originalPosition(script, location.lineNumber, location.columnNumber);
  return position?.file ? ` at ${basename(position.file)}:${position.line + 1}` : '';
}

export function warnOfChanges(origin: Origin, what: string, originOf: (f: object) => Origin): void {
  const assigned =
    origin.kind === 'source'
      ? origin.analysis.free.flatMap(({ name, assignments }) => (assignments.length > 0 ? asWritten(name, origin) : []))
      : [];
  const changed = what.startsWith('foreach')
    ? lostChanges(origin, originOf).filter((name) => !assigned.includes(name))
    : [];
  const deeds = [assigned, changed].flatMap((names, i) =>
    names.length > 0 ? `${i === 0 ? 'assigns to' : 'changes'} ${names.join(', ')}` : [],
  );
  if (deeds.length === 0) return;
  warnOnce(
    'closure',
    `The function passed to ${what}${placeOf(origin)} ${deeds.join(' and ')}. Each task changes only its own copy: use an accumulator to get a value back to the driver.`,
  );
}

type NotedTest = IdentityTest & { readonly subject: string };

const notedTests = new WeakMap<Captured, NotedTest[]>();

/** Whether they can match depends on where the records come from, which is known when a stage is planned. */
export function noteIdentityTests(captured: Captured, origin: Origin, what: string): void {
  const tests = origin.kind === 'source' ? identityTests(origin) : [];
  if (tests.length === 0) return;
  const subject = `The function passed to ${what}${placeOf(origin)}`;
  notedTests.set(
    captured,
    tests.map((test) => ({ ...test, subject })),
  );
}

export function identityTestsOf(captured: Captured): readonly NotedTest[] {
  return notedTests.get(captured) ?? [];
}
