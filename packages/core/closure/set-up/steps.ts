// The set-up that a task thread is sent, and how it carries it out.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { instantiateBytes } from '../instantiate.js';
import { folderOfModule, loadersAt, loadersFor, type Reference, resolveReference } from '../modules.js';

/** A package or a module of Node's, as one of the app's files loads it. */
export interface Import {
  readonly kind: 'import' | 'require';
  readonly specifier: string;
  /** The app's file. */
  readonly from: string;
  /** The id of the package. */
  readonly module?: string;
  /** Inside the package, where a test runner has resolved the specifier already. */
  readonly file?: string;
}

/** A piece of the app's source, with the declarations that it needs. */
export interface Excerpt {
  /** The body of an async function of `__modules` and `__values`. */
  readonly code: string;
  readonly imports: readonly Import[];
}

/** Each has `bytes`, a capture. */
export type Work =
  /** The function to call. */
  | { kind: 'call' }
  /** `__values`. */
  | { kind: 'excerpt'; excerpt: Excerpt }
  /** The property's descriptor, or undefined to delete it. */
  | { kind: 'define'; owner: readonly string[]; key: string; isSymbol?: boolean }
  /** The members to give to the object in a global. */
  | { kind: 'fill'; key: string }
  /** A list of `Registration`s. */
  | { kind: 'register' };

export type Step = Work & {
  /** A thread carries out each step once. One that must be repeated gets a new id. */
  readonly id: number;
  /** Names it in a failure. */
  readonly what: string;
  readonly bytes: Uint8Array;
};

/** What a package has noted about one of the app's classes, or about its prototype. */
export type Registration = { target: object; value: unknown } & (
  | { table: Reference }
  /** The package makes this global on first use. */
  | { global: string; type: new () => object; field: string }
  | { metadataKey: unknown; member: string | undefined }
);

export async function load({ kind, specifier, from, module, file }: Import): Promise<unknown> {
  if (module && file) return loadersAt().import(pathToFileURL(join(folderOfModule(module), file)).href);
  const loaders = module ? loadersFor(module, from) : loadersAt();
  if (kind === 'require') return loaders.require(specifier);
  return loaders.import(specifier).catch((error) => {
    if (!/^ERR_(MODULE_NOT_FOUND|UNSUPPORTED_DIR_IMPORT)$/.test(error?.code)) throw error;
    // The app's loader lets an import leave out its ending, as `require` does.
    return loaders.import(pathToFileURL((loaders.require as NodeJS.Require).resolve(specifier)).href);
  });
}

export async function runExcerpt({ code, imports }: Excerpt, values: unknown): Promise<{ value: unknown }> {
  const modules: unknown[] = [];
  for (const each of imports) modules.push(await load(each));
  const body = `'use strict'; return (async () => { ${code}\n})();`;
  return compileFunction(body, ['__modules', '__values'], { filename: 'set-up' })(modules, values);
}

function register(registration: Registration): void {
  const { target, value } = registration;
  if ('table' in registration) {
    (resolveReference(registration.table) as Map<object, unknown>).set(target, value);
  } else if ('global' in registration) {
    const { global, type, field } = registration;
    if (!Reflect.get(globalThis, global)) Reflect.set(globalThis, global, new type());
    Reflect.get(globalThis, global)[field].set(target, value);
  } else {
    // It is missing if its import could not be repeated, of which the driver has warned.
    Reflect.get(Reflect, 'defineMetadata')?.(registration.metadataKey, value, target, registration.member);
  }
}

const originals = new Map<string, PropertyDescriptor | undefined>();

function define(path: readonly string[], key: string | symbol, bytes: Uint8Array): void {
  const owner = resolveReference({ module: 'global', path }) as object;
  const set = (descriptor: PropertyDescriptor | undefined): boolean =>
    descriptor ? Reflect.defineProperty(owner, key, descriptor) : Reflect.deleteProperty(owner, key);
  const name = [...path, String(key)].join('.');
  // A patch may call what it replaces, and must find the original there, not an earlier patch.
  if (originals.has(name)) set(originals.get(name));
  else originals.set(name, Object.getOwnPropertyDescriptor(owner, key));
  const descriptor = instantiateBytes<PropertyDescriptor | undefined>(bytes);
  if (descriptor) set({ ...descriptor, configurable: true });
}

function fill(name: string, members: object): void {
  Reflect.set(globalThis, name, Object.assign(Reflect.get(globalThis, name) ?? {}, members));
}

export async function carryOut(step: Step): Promise<void> {
  if (step.kind === 'call') await instantiateBytes<() => unknown>(step.bytes)();
  else if (step.kind === 'excerpt') await runExcerpt(step.excerpt, instantiateBytes(step.bytes));
  else if (step.kind === 'define') define(step.owner, step.isSymbol ? Symbol.for(step.key) : step.key, step.bytes);
  else if (step.kind === 'fill') fill(step.key, instantiateBytes(step.bytes));
  else instantiateBytes<Registration[]>(step.bytes).forEach(register);
}
