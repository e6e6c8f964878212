import { remembered } from '../closure/cache.js';
import { meet, publishClass } from '../closure/capture.js';
import { classEntry, classResource, registeredNames } from '../closure/class-table.js';
import { engineName } from '../closure/engine-values.js';
import { isClass, originOf } from '../closure/functions.js';
import { hidesState } from '../closure/hidden-state.js';
import { classInTask, instantiateBytes } from '../closure/instantiate.js';
import {
  isPackageModule,
  loadedModules,
  packageOfModule,
  publishModule,
  type Reference,
  requireEngineValue,
  resolveReference,
} from '../closure/modules.js';
import { DRIVER_ID, inTask, options } from '../closure/options.js';
import { scriptOfFunction } from '../closure/package-values/internals.js';
import { PLAIN_DATA_HINT, refuseIfHollow } from '../closure/package-values/own-values.js';
import {
  findBeside,
  innerClassReference,
  keptInstanceReference,
  sharerOf,
  symbolReference,
} from '../closure/package-values/record-names.js';
import { indexExports } from '../closure/references.js';
import { anInstanceOf } from '../closure/written-names.js';
import { SparkError } from '../errors.js';
import { fetchResource, publishResource } from '../resources.js';
import { type Class, lineageOf, ownerOf } from './kinds.js';
import { damaged, pack, unpack } from './pack.js';
import { Refused, survivesUtf8 } from './scalars.js';

/**
 * How encoded data names a class; it never holds code. The id serves the app that wrote it, and is
 * `engine`, a class's id, or a package's module and a path. Another app goes by the name.
 */
export type ClassName = [name: string, id: string, version: number];

interface Registry {
  driverId: string;
  classes: ClassName[];
}

const ENGINE = 'engine';
const REGISTRY_RESOURCE = 'class/registry';
const REGISTER_HINT = 'Pass the class to conf.registerClasses() before the context is created.';

/**
 * Gives classes the names by which stored records find them in a later app: their own, or the keys of
 * an object.
 */
export function registerClasses(classes: Iterable<Class> | Readonly<Record<string, Class>>): void {
  const invalid = (message: string, hint: string): SparkError => new SparkError('INVALID_ARGUMENT', message, hint);
  const usage = 'Call registerClasses([Point, Line]), or registerClasses({ "geo.Point": Point }) to choose the names.';
  if (typeof classes !== 'object' || classes === null) throw invalid('registerClasses needs a list of classes', usage);
  const named: [string, Class][] =
    Symbol.iterator in classes ? Array.from(classes, (type) => [type?.name, type]) : Object.entries(classes);
  for (const [name, type] of named) {
    if (typeof type !== 'function' || !type.prototype) throw invalid(`${String(type)} is not a class`, usage);
    if (!name || !survivesUtf8(name)) throw invalid('A registered class needs a name', usage);
    for (const [other, taken] of registeredNames) {
      if (taken !== name || other === type) continue;
      if (named.some(([, listed]) => listed === other)) throw invalid(`Two classes are named ${name}`, usage);
      registeredNames.delete(other);
    }
    registeredNames.set(type, name);
    recentNames.delete(type);
  }
}

function idOf({ module, path }: Reference): string {
  return [module, ...path.map(encodeURIComponent)].join(' ');
}

/** A run of batches publishes each class once. The app may change a class between two of them. */
const recentNames = new Map<Class, ClassName | undefined>();

function nameOnDriver(type: Class): ClassName | undefined {
  const known = classEntry(type);
  if (known) meet(known);
  if (recentNames.has(type)) return recentNames.get(type);
  if (recentNames.size === 0) queueMicrotask(() => recentNames.clear());
  const origin = originOf(type);
  let name: ClassName | undefined;
  if (origin.kind === 'reference' && origin.script && origin.script.owner !== 'node') {
    publishModule(origin.reference.module);
    name = [registeredNames.get(type) ?? type.name, idOf(origin.reference), 0];
  } else if (origin.kind === 'source') {
    const entry = publishClass(type);
    name = entry && [entry.name, entry.id, 0];
  }
  recentNames.set(type, name);
  return name;
}

/** Read when the first task asks, by which time the variables that the classes use have their values. */
export function publishRegistry(): void {
  publishResource(REGISTRY_RESOURCE, () => pack(0, registry()));
}

let fetchedRegistry: Registry | undefined;

function registry(): Registry {
  if (inTask()) {
    fetchedRegistry ??= unpack(fetchResource(REGISTRY_RESOURCE)) as Registry;
    return fetchedRegistry;
  }
  const classes = [...registeredNames.keys()].map(nameOnDriver).filter((name) => name !== undefined);
  return { driverId: DRIVER_ID, classes };
}

const exportedClasses = new WeakMap<object, Reference>();

function nameInTask(type: Class): ClassName | undefined {
  const entry = classEntry(type);
  if (entry) return [entry.name, entry.id, 0];
  const registered = registry().classes.find((name) => name[1].includes(' ') && resolveClass(name) === type);
  if (registered) return registered;
  if (!exportedClasses.has(type)) {
    for (const [module, exports] of loadedModules()) {
      if (!module.startsWith('node:')) indexExports(module, exports, exportedClasses);
    }
  }
  const reference = exportedClasses.get(type) ?? innerClassReference(type);
  return reference && [type.name, idOf(reference), 0];
}

function findName(type: Class): ClassName | undefined {
  const name = engineName(type);
  if (name !== undefined) return [name, ENGINE, 0];
  return inTask() ? nameInTask(type) : nameOnDriver(type);
}

/** For a class that is itself a value in a record. */
export function nameOfClass(value: object): ClassName {
  const { prototype } = value as Class;
  const name =
    isClass(value) || (prototype && !ownerOf(prototype) && sharerOf(prototype)) ? findName(value as Class) : undefined;
  if (name) return name;
  const hint = 'Keep only data in records. The methods of a class travel with the class.';
  throw new Refused('a function', scriptOfFunction(value)?.owner === 'package' ? PLAIN_DATA_HINT : hint);
}

const hidingClasses = new WeakMap<Class, boolean>();

function hides(type: Class): boolean {
  if (!hidingClasses.has(type)) hidingClasses.set(type, classEntry(type)?.hidesState ?? hidesState(type));
  return hidingClasses.get(type) as boolean;
}

const NODE_BASES = new Set(['EventEmitter', 'EventTarget']);

/** Marks, in the place of a class's version, the name of an instance or a symbol that a package keeps. */
const KEPT_INSTANCE = -1;

/** For an instance of the class called `name`: its own name, if it is the package's to keep and not to be copied. */
export function nameOfKeptInstance(value: object, [name]: ClassName): ClassName | undefined {
  const reference = keptInstanceReference(value);
  return reference && [name, idOf(reference), KEPT_INSTANCE];
}

/** `prototypes` are those of the packages' classes that the record has shown so far. */
export function nameOfSymbol(value: symbol, prototypes: readonly object[]): ClassName {
  const reference = symbolReference(value, prototypes);
  if (!reference) throw new Refused(`the symbol ${value.toString()}`, 'Use a string, or a symbol from Symbol.for().');
  return [value.description ?? '', idOf(reference), KEPT_INSTANCE];
}

export function isPackageClass([, id]: ClassName): boolean {
  return isPackageModule(id.split(' ')[0]);
}

export function nameOfPrototype(prototype: object, instance?: object): ClassName {
  const type = ownerOf(prototype) ?? (sharerOf(prototype) as Class | undefined);
  if (!type)
    throw new Refused(
      'an object that inherits from another object',
      `Use a class. If a package made it: ${PLAIN_DATA_HINT}`,
    );
  const chain = lineageOf(prototype).prototypes.flatMap((link) => ownerOf(link) ?? []);
  if (chain.some((owner) => NODE_BASES.has(owner.name))) {
    throw new Refused(anInstanceOf(type), 'Keep only data in records, and no connections, streams or emitters.');
  }
  if (!lineageOf(prototype).kind.holdsAll && chain.some(hides)) {
    throw new Refused(
      `${anInstanceOf(type)}, with private members`,
      scriptOfFunction(type)?.owner === 'package'
        ? PLAIN_DATA_HINT
        : "Use ordinary properties in this class (TypeScript's `private` will do), or map the record to plain data.",
    );
  }
  const name = findName(type);
  if (!name) {
    throw new Refused(
      `${anInstanceOf(type)}, whose class the driver does not know`,
      scriptOfFunction(type)?.owner === 'package'
        ? PLAIN_DATA_HINT
        : 'Define the class outside the function that runs on executors, or map the record to plain data.',
    );
  }
  if (instance && isPackageClass(name) && !lineageOf(prototype).kind.holdsAll)
    refuseIfHollow(instance, type, PLAIN_DATA_HINT);
  const isRegistered = (): boolean =>
    registry().classes.some(([, id]) => id === name[1] || (name[1].includes('%00') && samePackage(id, name[1])));
  if (options.registrationRequired && !/^(engine$|sparklet)/.test(name[1]) && !isRegistered()) {
    throw new Refused(
      `${anInstanceOf(type)}, whose class is not registered, as spark.kryo.registrationRequired demands`,
      REGISTER_HINT,
    );
  }
  return name;
}

function findClass([name, id, version]: ClassName): unknown {
  if (id === ENGINE) return requireEngineValue(name);
  const known = classInTask(id);
  if (known) return known;
  const [module, ...path] = id.split(' ');
  const isOurs = module.startsWith(inTask() ? registry().driverId : DRIVER_ID);
  if (/^sparklet(\/[a-z]+)?$/.test(module) || (isOurs && isPackageModule(module))) {
    return resolveReference({ module, path: path.map(decodeURIComponent) });
  }
  if (isOurs && inTask()) return instantiateBytes<Class>(fetchResource(classResource(id)));
  const isKept = version === KEPT_INSTANCE;
  return (isKept ? undefined : registeredClass(name)) ?? findInRegisteredPackage(name, id, isKept);
}

function registeredClass(name: string): unknown {
  if (!inTask()) return [...registeredNames].find(([, candidate]) => candidate === name)?.[0];
  const registered = registry().classes.find(([candidate]) => candidate === name);
  return registered && findClass(registered);
}

function samePackage(id: string, other: string): boolean {
  const [left, right] = [id, other].map((each) => packageOfModule(each.split(' ')[0]));
  return left !== undefined && left === right;
}

const foundInPackages = new Map<string, unknown>();

/** One registered class of a package stands for the others, most of which cannot be imported. */
function findInRegisteredPackage(name: string, id: string, isKept: boolean): unknown {
  if (!isPackageModule(id.split(' ')[0])) return undefined;
  const module = registry()
    .classes.find(([, other]) => samePackage(id, other))?.[1]
    .split(' ')[0];
  const key = isKept ? decodeURIComponent(id.split(' ').at(-1) as string) : undefined;
  return module && remembered(foundInPackages, [module, name, key].join(), () => findBeside(module, name, key));
}

export function resolveClass(name: ClassName): Class {
  const type = findClass(name);
  if (type === undefined) {
    const message = `The data holds instances of ${JSON.stringify(name[0].slice(0, 200))}, a class that this app has not registered`;
    const owner = packageOfModule(name[1].split(' ')[0])?.slice(0, 200).replace('%40', '@').replace('%2F', '/');
    const hint = `Pass any class of ${owner} to conf.registerClasses() before the context is created.`;
    throw new SparkError('UNKNOWN_CLASS', message, owner ? hint : REGISTER_HINT);
  }
  if (name[2] !== KEPT_INSTANCE && (typeof type !== 'function' || !type.prototype)) throw damaged('a class is none');
  return type as Class;
}
