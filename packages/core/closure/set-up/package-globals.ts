// A package may keep its settings in a global, and fill them on first use. In a task that only gets copies of the
// package's objects, that use never comes: Zod would have no messages.
import { usedPackages } from '../modules.js';
import { scriptOfFunction } from '../package-values/internals.js';
import { isObject, ownValue } from '../package-values/paths.js';
import { isAppGlobal } from '../references.js';
import { packageFolderOf } from '../scripts.js';
import { type Finding, tryCapture } from './findings.js';

const known = new WeakMap<object, { members: unknown[]; findings: Finding[] }>();

function isPackageCode(member: unknown): boolean {
  return (
    typeof member === 'function' && usedPackages().has(packageFolderOf(scriptOfFunction(member)?.file ?? '') ?? '')
  );
}

function findingsFor(name: string, settings: object): Finding[] {
  const members = [usedPackages().size, ...Object.keys(settings).map((key) => ownValue(settings, key))];
  const before = known.get(settings);
  if (before?.members.length === members.length && before.members.every((each, i) => Object.is(each, members[i])))
    return before.findings;
  const bytes = members.some(isPackageCode) ? tryCapture({ ...settings }) : '';
  const findings: Finding[] =
    typeof bytes === 'string' ? [] : [{ kind: 'fill', key: name, name, what: `globalThis.${name}`, bytes }];
  known.set(settings, { members, findings });
  return findings;
}

export function findPackageGlobals(): Finding[] {
  return Object.keys(globalThis).flatMap((name) => {
    const value = name.startsWith('__') && isAppGlobal(name) ? ownValue(globalThis, name) : undefined;
    return isObject(value) && Object.getPrototypeOf(value) === Object.prototype ? findingsFor(name, value) : [];
  });
}
