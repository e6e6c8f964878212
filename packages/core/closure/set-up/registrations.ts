// What packages have noted about the app's classes, as decorators make them do. It is copied, and no decorator runs again.
import { isMap } from 'node:util/types';
import { type Class, ownerOf } from '../../codec/kinds.js';
import { allClasses } from '../class-table.js';
import { publishModule } from '../modules.js';
import { type Internal, isTable, referenceTo, scriptOfFunction } from '../package-values/internals.js';
import { isObject, ownValue } from '../package-values/paths.js';
import { indexPackage, isAppGlobal } from '../references.js';
import { packageFolderOf, type Script } from '../scripts.js';
import type { AppFile } from './app-files.js';
import { type Finding, placeOfFunction, tryCapture, warnOfLoss } from './findings.js';
import type { Registration } from './steps.js';

type Lookup = (target: object) => Registration[];

function inTable(internal: Internal): Lookup {
  const table = internal.value as Map<unknown, unknown>;
  return (target) => {
    if (!table.has(target)) return [];
    publishModule(internal.module);
    return [{ target, value: table.get(target), table: referenceTo(internal) }];
  };
}

/** Storage that a package keeps in a global, so that its copies share it. */
function inGlobals(folders: ReadonlySet<string>): Lookup[] {
  return Object.keys(globalThis).flatMap((global) => {
    const storage = isAppGlobal(global) ? ownValue(globalThis, global) : undefined;
    const type = isObject(storage) ? (ownerOf(Object.getPrototypeOf(storage) ?? {}) as new () => object) : undefined;
    if (!type || type.length > 0 || !folders.has(packageFolderOf(scriptOfFunction(type)?.file ?? '') ?? '')) return [];
    return Object.entries(storage as object)
      .filter(([, table]) => isMap(table))
      .map(
        ([field, table]): Lookup =>
          (target) =>
            table.has(target) ? [{ target, value: table.get(target), global, type, field }] : [],
      );
  });
}

/** The metadata API cannot list the members that have any, but a decorator's call names its member. */
function inMetadata(files: readonly AppFile[]): Lookup[] {
  const [keysOf, metadataOf] = ['getOwnMetadataKeys', 'getOwnMetadata'].map((name) => Reflect.get(Reflect, name));
  if (!keysOf) return [];
  const named = new Set(
    files.flatMap(({ source }) => [...source.matchAll(/[,[]\s*["']([^"'\n]+)["']\s*[,)\]]/g)].map(([, name]) => name)),
  );
  const lookUp: Lookup = (target) =>
    [...new Set([undefined, ...named, ...Object.getOwnPropertyNames(target)])].flatMap((member) =>
      keysOf(target, member).map((metadataKey: unknown) => ({
        target,
        value: metadataOf(metadataKey, target, member),
        metadataKey,
        member,
      })),
    );
  return [lookUp];
}

function findingFor(id: string, type: Class, lookups: Lookup[]): Finding[] {
  const all = [type, type.prototype].flatMap((target) => lookups.flatMap((lookUp) => lookUp(target)));
  if (all.length === 0) return [];
  const what = `What decorators have noted about class ${type.name}${placeOfFunction(type)}`;
  let bytes = tryCapture(all);
  if (typeof bytes === 'string') {
    // Compilers note the types of a constructor's parameters, which lead to much that tasks never use.
    const lost = all.filter((each) => typeof tryCapture(each) === 'string');
    if (lost.some((each) => !('metadataKey' in each && String(each.metadataKey).startsWith('design:')))) {
      warnOfLoss(what, bytes, `decorator(${type.name}.prototype, 'member')`);
    }
    bytes = tryCapture(all.filter((each) => !lost.includes(each)));
  }
  return typeof bytes === 'string' ? [] : [{ kind: 'register', name: `class ${id}`, what, bytes }];
}

/** `packages` has a loaded script of each package that tasks use, by its folder. */
export function findRegistrations(files: readonly AppFile[], packages: ReadonlyMap<string, Script>): Finding[] {
  const internals = [...packages.values()].flatMap((script) => indexPackage(script));
  const tables = [...new Set(internals.filter(({ value }) => isTable(value)))];
  const lookups = [...tables.map(inTable), ...inGlobals(new Set(packages.keys())), ...inMetadata(files)];
  const findings: Finding[] = [];
  // A registration may bring more classes, which this loop then meets.
  for (const { id, value } of allClasses()) findings.push(...findingFor(id, value, lookups));
  return findings;
}
