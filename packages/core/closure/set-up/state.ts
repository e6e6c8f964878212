// A package's state as a list of facts, each a path and what is there, so that two threads can compare theirs.
import { createHash } from 'node:crypto';
import { isMap, isProxy, isRegExp, isSet } from 'node:util/types';
import { isNative, ownerOf } from '../../codec/kinds.js';
import { isClassSource, sourceOf } from '../hidden-state.js';
import { inspectFunction, privateFields } from '../inspector.js';
import { leadsOutside } from '../package-values/internals.js';
import { isMarked, isObject, Mark, ownValue, takeStep, variablesIn } from '../package-values/paths.js';
import { scriptOf } from '../scripts.js';

/** The first step is the key of a root. */
export type Path = readonly string[];

export interface Change {
  readonly path: Path;
  readonly before: string;
  readonly after: string;
}

export type Fact = [path: Path, token: string];

/** The step to the number of a collection's members. */
export const SIZE = '\0n';
/** The token of code whose text a capture rewrites. It matches any function. */
const ANY_CODE = 'code';
const MAX_KEYS = 2000;
const MAX_CHANGES = 2000;
/** How far into an object that was there before a change looks, to tell it from the one that it replaces. */
const KNOWN_DEPTH = 2;

function tokenOf(value: unknown): string {
  if (typeof value === 'function') {
    const source = sourceOf(value);
    // A rehearsal has its guards where the driver has Node's functions.
    if (isProxy(value) || isClassSource(source) || source.includes('__sparklet')) return ANY_CODE;
    const body = source.slice(source.indexOf('(')).replace(/\s+/g, '');
    return `${ANY_CODE} ${createHash('sha256').update(body).digest('base64').slice(0, 12)}`;
  }
  if (isRegExp(value)) return `pattern ${value}`;
  return isObject(value) ? 'object' : `${typeof value} ${String(value)}`;
}

export function isCode(token: string): boolean {
  return token.startsWith(`${ANY_CODE} `);
}

export function isSameToken(a: string, b: string): boolean {
  return a === b || ((a === ANY_CODE || b === ANY_CODE) && a.startsWith(ANY_CODE) && b.startsWith(ANY_CODE));
}

function sizeOf(value: object): number {
  return isMap(value) || isSet(value) ? value.size : Object.keys(value).length;
}

function slotsOf(value: object, keepsGetters = true): Map<string, unknown> {
  const slots = new Map<string, unknown>();
  if (ArrayBuffer.isView(value) || isRegExp(value)) return slots;
  const keys = Object.getOwnPropertyNames(value);
  for (const key of keys.length > MAX_KEYS ? [] : keys) {
    if (typeof value === 'function' && /^(length|name|arguments|caller)$/.test(key)) continue;
    const own = ownValue(value, key);
    const getter =
      own === undefined && keepsGetters && Object.prototype.toString.call(value) !== '[object Module]'
        ? Object.getOwnPropertyDescriptor(value, key)?.get
        : undefined;
    slots.set(getter ? Mark.getter + key : key, getter ?? own);
  }
  if (isMap(value) && value.size <= MAX_KEYS) {
    for (const [key, item] of Map.prototype.entries.call(value))
      if (typeof key === 'string') slots.set(Mark.entry + key, item);
  }
  const type = typeof value === 'function' ? value : ownerOf(Object.getPrototypeOf(value) ?? {});
  if (type && hasPrivates(type)) for (const [name, item] of privateFields(value)) slots.set(Mark.private + name, item);
  return slots.set(SIZE, sizeOf(value));
}

const privateTypes = new WeakMap<object, boolean>();

function hasPrivates(type: object): boolean {
  if (!privateTypes.has(type)) privateTypes.set(type, /^class\b.*\.#\w/s.test(sourceOf(type)));
  return privateTypes.get(type) as boolean;
}

/** Reads what lies at many paths, and asks the inspector about each function only once. */
export class StateReader {
  private readonly variables = new Map<unknown, Map<string, unknown>>();

  tokenAt(root: unknown, path: Path): string {
    return tokenOf(path.reduce((from, step) => this.step(from, step), root));
  }

  private step(from: unknown, step: string): unknown {
    if (!isObject(from)) return undefined;
    if (step === SIZE) return sizeOf(from);
    if (!step.startsWith(Mark.variable)) return isMarked(step) ? takeStep(from, step) : ownValue(from, step);
    if (typeof from !== 'function' || leadsOutside(from) || isNative(from)) return undefined;
    if (!this.variables.has(from)) this.variables.set(from, variablesIn(inspectFunction(from).scopes));
    return this.variables.get(from)?.get(step.slice(2));
  }
}

/** An object, or the variables of one scope. */
interface Holder {
  readonly path: Path;
  read(): Map<string, unknown>;
  slots: Map<string, unknown>;
}

/** Watches all that can be reached from some roots, through properties and through the variables of packages. */
export class StateWatcher {
  private readonly holders: Holder[] = [];
  private readonly known = new WeakSet<object>();
  private readonly scopes = new Map<string, Holder[]>();

  watch(path: Path, root: object): void {
    this.walk([[path, root]], false);
  }

  /** Watches only which members it has. */
  watchMembers(path: Path, owner: object): void {
    this.known.add(owner);
    this.hold(path, () => slotsOf(owner, false));
  }

  facts(): Fact[] {
    return this.holders.flatMap(({ path, slots }) =>
      [...slots].map(([step, value]): Fact => [[...path, step], tokenOf(value)]),
    );
  }

  /** What has changed since the last call. `assigned` has the places that got another value, and `grew` tells if there are objects that were not there before. */
  changes(): { changes: Change[]; assigned: Path[]; grew: boolean } {
    const changed: [path: Path, before: unknown, after: unknown][] = [];
    for (const holder of this.holders) {
      const before = holder.slots;
      holder.slots = holder.read();
      for (const step of new Set([...before.keys(), ...holder.slots.keys()])) {
        const [old, value] = [before.get(step), holder.slots.get(step)];
        if (!Object.is(old, value)) changed.push([[...holder.path, step], old, value]);
      }
    }
    // A new object is best known by the place that was made for it, since a variable that holds it may move on.
    changed.sort(([, a], [, b]) => Number(a !== undefined) - Number(b !== undefined));
    const count = this.holders.length;
    const changes: Change[] = [];
    const reader = new StateReader();
    for (const [path, old, value] of changed) {
      const note = (at: Path, item: unknown): void => {
        const [before, after] = [reader.tokenAt(old, at.slice(path.length)), tokenOf(item)];
        if (before !== after && (at === path || changes.length < MAX_CHANGES))
          changes.push({ path: at, before, after });
      };
      const describe = (at: Path, item: unknown, depth: number): void => {
        note(at, item);
        if (depth === 0 || typeof item !== 'object' || item === null || !this.known.has(item)) return;
        for (const [step, member] of slotsOf(item)) describe([...at, step], member, depth - 1);
      };
      describe(path, value, KNOWN_DEPTH);
      const start = this.holders.length;
      this.walk([[path, value]], true);
      for (const holder of this.holders.slice(start))
        for (const [step, item] of holder.slots) describe([...holder.path, step], item, 0);
    }
    const assigned = changed.map(([path]) => path).filter((path) => path.at(-1) !== SIZE);
    return { changes, assigned, grew: this.holders.length > count || changed.some(([path]) => path.at(-1) === SIZE) };
  }

  private hold(path: Path, read: Holder['read']): Holder {
    const holder = { path, read, slots: read() };
    this.holders.push(holder);
    return holder;
  }

  private walk(queue: [Path, unknown][], isNew: boolean): void {
    for (const [path, value] of queue) {
      if (!isObject(value) || this.known.has(value) || leadsOutside(value)) continue;
      const holders =
        typeof value === 'function' ? this.holdFunction(path, value, isNew) : [this.hold(path, () => slotsOf(value))];
      this.known.add(value);
      for (const { slots } of holders)
        for (const [step, item] of slots) if (isObject(item)) queue.push([[...path, step], item]);
    }
  }

  private holdFunction(path: Path, f: object, isNew: boolean): Holder[] {
    if (String(ownValue(f, 'name')).startsWith('bound ')) {
      const slots = new Map([[Mark.boundThis, takeStep(f, Mark.boundThis)]]);
      return [this.hold(path, () => slots)];
    }
    // The methods that a class came with see the variables that it sees.
    if (isNative(f) || (path.at(-2) === 'prototype' && path.at(-1) !== 'constructor' && !isNew)) return [];
    const { location, scopes } = inspectFunction(f);
    if (scriptOf(location.scriptId).owner !== 'package') return [];
    const holders = [this.hold(path, () => slotsOf(f))];
    for (const [index, { object, description }] of scopes.entries()) {
      const names = Object.keys(object);
      const key = [location.scriptId, scopes.length - index, description, names.length].join();
      const peers = this.scopes.get(key) ?? [];
      // V8 gives a scope no identity, so one with the same values is taken for the same.
      if (
        peers.some(({ slots }) =>
          names.every((name) => Object.is(slots.get(Mark.variable + name), ownValue(object, name))),
        )
      )
        continue;
      if (
        names.some((name) => scopes.slice(0, index).some((inner) => Object.hasOwn(inner.object, name))) &&
        peers.length > 0
      )
        continue;
      const holder = this.hold(path, () => {
        const now = inspectFunction(f).scopes[index].object;
        return new Map(names.map((name) => [Mark.variable + name, ownValue(now, name)]));
      });
      this.scopes.set(key, [...peers.slice(-8), holder]);
      holders.push(holder);
    }
    return holders;
  }
}
