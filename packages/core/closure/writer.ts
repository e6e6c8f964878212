import { isModuleNamespaceObject, isProxy } from 'node:util/types';
import { ConstantNames } from '../codec/constants.js';
import { GraphWriter } from '../codec/graph.js';
import { type Class, lineageOf, ownerOf } from '../codec/kinds.js';
import { lowerObject, lowerParts } from '../codec/objects.js';
import { lowerScalar, Refused, type Tagged } from '../codec/scalars.js';
import { messageOf, SparkError } from '../errors.js';
import { classEntry } from './class-table.js';
import { engineName, type Refusal, type ShippedForm, shipAs, staysOnDriver } from './engine-values.js';
import { FunctionWriter, holdsCode, ReadyNode, type Source, variable } from './function-writer.js';
import type { Origin } from './functions.js';
import type { Snapshot } from './heap/snapshot.js';
import { hidesState } from './hidden-state.js';
import { internalSlots, privateFields } from './inspector.js';
import { publishModule, type Reference } from './modules.js';
import { type Brand, type Closure, linkTo, NodeTag } from './nodes.js';
import {
  BUILD_THERE_HINT,
  indexPackageOf,
  ownValueReference,
  refuseIfHollow,
  warnOfNumberedKeys,
} from './package-values/own-values.js';
import { membersOf } from './package-values/prototypes.js';
import { sharerOf } from './package-values/record-names.js';
import { changesNoObject } from './purity.js';
import { findReference, globalObjectReference, moduleExporting } from './references.js';
import { noteShipped } from './set-up/shipped.js';
import { sharedSlots } from './variables.js';
import { anInstanceOf } from './written-names.js';

/** What the graphs of one capture have in common. */
export interface Session {
  /** What cannot travel fails only in a task that uses it. */
  readonly lenient: boolean;
  origin(f: object): Origin;
  captureArguments(owner: object, form: ShippedForm): Uint8Array;
  /** A capture of its own, which may be made long after this one. */
  readonly copyApart: (value: unknown) => Uint8Array;
}

interface WeakCollection {
  readonly id: number;
  readonly collection: WeakMap<object, unknown>;
  readonly entries: unknown[];
  checked: number;
}

const RESOURCE_HINT = 'Create it inside the function, in mapPartitions, or with perExecutor.';
const symbolIds = new WeakMap<WeakKey, number>();
let symbolCount = 0;

/** Lowers a function, or any value, with everything that it leads to. */
export class ClosureWriter extends GraphWriter {
  readonly exact = true;
  readonly functions: FunctionWriter = new FunctionWriter(this);
  private holdsData = false;
  private mayChangeObjects = false;
  private readonly constants = new ConstantNames();
  private readonly weakCollections: WeakCollection[] = [];
  private readonly brandingClasses = new Map<object, [Class, Source][]>();

  constructor(private readonly session: Session) {
    super();
  }

  get immutable(): boolean {
    return !this.holdsData && this.functions.immutable;
  }

  get isPure(): boolean {
    return this.immutable && !this.mayChangeObjects;
  }

  writeClosure(root: unknown): Closure {
    const graph = this.write(root);
    while (this.addWeakEntries()) this.drain();
    this.current = -1;
    this.checkOuterPrivateNames();
    if (this.brandingClasses.size > 0) warnOfNumberedKeys(this.brandingClasses.keys(), this.met);
    const shared = sharedSlots(this.functions.uses, this.functions.members, this.session.lenient);
    return { graph, shared, weak: this.weakCollections.map(({ id }) => id) };
  }

  snapshot(): Omit<Snapshot, 'order'> {
    const { classes, uses, members } = this.functions;
    return {
      objects: this.met.map((value) => (value instanceof ReadyNode ? value.identity : value)),
      classes,
      uses,
      members,
    };
  }

  protected override linkTo(id: number): object {
    return linkTo(id);
  }

  prototype(prototype: object): unknown {
    return this.value(prototype, { text: '' });
  }

  protected lower(value: object | symbol): unknown {
    try {
      return this.lowerValue(value);
    } catch (error) {
      const isFault = error instanceof Refused || error instanceof SparkError;
      if (!isFault || !(this.session.lenient || this.isDriverPartOfClass(value))) throw error;
      return [
        undefined,
        NodeTag.refused,
        `${this.path().replace(/^(\[\d+\])?( → )?/, '')}, which is ${messageOf(error)}`,
        error.hint,
      ];
    }
  }

  /** A class travels whole, and its methods that start jobs are not the ones that tasks call. */
  private isDriverPartOfClass(value: object | symbol): boolean {
    if (typeof value !== 'object' || !(staysOnDriver in value)) return false;
    return [...this.ancestors()].some((ancestor) => typeof ancestor === 'function' && classEntry(ancestor));
  }

  private lowerValue(value: object | symbol): unknown {
    const own = typeof value === 'function' ? undefined : ownValueReference(value);
    const sharer = own?.path.at(-1) === 'prototype' && sharerOf(value as object);
    if (sharer) return this.lowerPrototype(sharer as Class);
    if (own) return this.lowerReference(own);
    if (typeof value === 'symbol') {
      if (!symbolIds.has(value)) symbolIds.set(value, symbolCount++);
      return [undefined, NodeTag.symbol, symbolIds.get(value), lowerScalar(value.description)];
    }
    if (isProxy(value)) return this.lowerProxy(value);
    if (value instanceof ReadyNode) return value.node;
    const name = engineName(value);
    if (name !== undefined) return [undefined, NodeTag.engineValue, name];
    if (typeof value === 'function') return this.lowerFunction(value);
    const owner = ownerOf(value);
    if (owner) return this.lowerPrototype(owner);
    const global = globalObjectReference(value);
    return global ? this.lowerReference(global) : this.lowerData(value);
  }

  private lowerReference(reference: Reference): Tagged {
    publishModule(reference.module);
    this.mayChangeObjects = true;
    return [undefined, NodeTag.reference, reference];
  }

  private lowerPrototype(owner: Class): Tagged {
    const origin = engineName(owner) === undefined ? this.session.origin(owner) : undefined;
    const isPackage = origin?.kind === 'reference' && origin.script?.owner === 'package';
    const members = isPackage ? membersOf(owner.prototype, this.session.copyApart) : undefined;
    return [undefined, NodeTag.prototype, this.value(owner, variable(`class ${owner.name}`)), members];
  }

  private lowerProxy(proxy: object): Tagged {
    this.holdsData = true;
    const parts = internalSlots(proxy, ['[[Target]]', '[[Handler]]']) ?? [];
    return [undefined, NodeTag.proxy, ...parts.map((part) => this.value(part, variable('the Proxy')))];
  }

  private lowerData(value: object): unknown {
    const prototype: object | null = Object.getPrototypeOf(value);
    let brands: [Class, Source][] = [];
    if (prototype === Object.prototype || prototype === null) {
      const reference = !isModuleNamespaceObject(value) && holdsCode(value) && moduleExporting(value)?.reference;
      if (reference) return this.lowerReference(reference);
    } else if (prototype === WeakMap.prototype || prototype === WeakSet.prototype) {
      const entries: unknown[] = [];
      this.holdsData = true;
      this.weakCollections.push({
        id: this.current,
        collection: value as WeakMap<object, unknown>,
        entries,
        checked: 0,
      });
      return [undefined, NodeTag.weak, prototype === WeakSet.prototype, entries];
    } else if (prototype !== Array.prototype) {
      const special = this.lowerEngineObject(value) ?? this.lowerExportedInstance(value, prototype);
      if (special) return special;
      brands = this.brandsOf(prototype, value);
    }
    this.holdsData = true;
    return brands.length > 0 ? this.lowerBranded(value, brands) : lowerObject(value, this);
  }

  private lowerEngineObject(value: object): Tagged | undefined {
    const hooks = value as { [staysOnDriver]?: () => Refusal; [shipAs]?: () => ShippedForm };
    const refusal = hooks[staysOnDriver]?.();
    if (refusal) throw new Refused(refusal.what, refusal.hint);
    const form = hooks[shipAs]?.();
    if (!form) return undefined;
    this.holdsData ||= !form.immutable;
    return [undefined, NodeTag.shippedForm, form.factory, this.session.captureArguments(value, form)];
  }

  /** An instance that a package or Node exports, such as a ready-made parser. */
  private lowerExportedInstance(value: object, prototype: object): Tagged | undefined {
    const owner = ownerOf(prototype);
    const origin = owner && lineageOf(prototype).prototypes.length > 0 && this.session.origin(owner);
    if (!origin) return undefined;
    const script = 'script' in origin ? origin.script : undefined;
    if (origin.kind === 'reference' && script?.owner === 'package') {
      const name = this.constants.of(value) ?? '';
      // As `DayOfWeek.MONDAY`. One that is called `default` or `instance` is rather the app's to change.
      if (/^[A-Z]/.test(name))
        return this.lowerReference({ ...origin.reference, path: [...origin.reference.path, name] });
    }
    // Searching for each instance of a large collection would take too long.
    const reference = findReference(value, script, !this.brandingClasses.has(prototype));
    return reference && this.lowerReference(reference);
  }

  /** The classes that give an instance private members, from the base on. Refuses what cannot be copied. */
  private brandsOf(prototype: object, instance: object): [Class, Source][] {
    let brands = this.brandingClasses.get(prototype);
    if (brands) return brands;
    brands = [];
    const what = (): string => anInstanceOf(ownerOf(prototype));
    const { kind, prototypes } = lineageOf(prototype);
    for (const link of kind.holdsAll ? [] : prototypes) {
      const owner = ownerOf(link);
      const origin = owner && engineName(owner) === undefined ? this.session.origin(owner) : undefined;
      const isPackage = origin && 'script' in origin && origin.script?.owner === 'package';
      if (!owner || isPackage) indexPackageOf(link);
      if (!owner) continue;
      if (isPackage && origin.kind === 'reference') refuseIfHollow(instance, owner, BUILD_THERE_HINT);
      if (origin?.kind === 'source') {
        if (origin.analysis.shape?.brandsInstances) brands.unshift([owner, origin]);
      } else if (origin && (origin.kind !== 'reference' || !origin.script || origin.script.owner === 'node')) {
        throw new Refused(what(), RESOURCE_HINT);
      } else if (hidesState(owner)) {
        throw new Refused(`${what()}, whose package keeps its state private`, BUILD_THERE_HINT);
      }
    }
    this.brandingClasses.set(prototype, brands);
    return brands;
  }

  private lowerBranded(value: object, classes: [Class, Source][]): Tagged {
    const fields = privateFields(value);
    const brands = classes.map(
      ([owner, { analysis }]): Brand => [
        this.value(owner, variable(`class ${owner.name}`)),
        this.functions.lowerPrivates(fields, analysis.shape?.privateFields ?? []),
      ],
    );
    return [undefined, NodeTag.branded, lowerParts(value, this), brands];
  }

  /** A weak collection keeps the entries whose keys travel. Tells whether there were new ones. */
  private addWeakEntries(): boolean {
    for (const weak of this.weakCollections) {
      for (; weak.checked < this.met.length; weak.checked++) {
        const key = this.met[weak.checked] as object;
        if (!weak.collection.has(key)) continue;
        weak.entries.push(this.value(key, undefined), this.value(weak.collection.get?.(key), undefined));
      }
    }
    return this.nodes.length < this.met.length;
  }

  /** A function outside its class reaches `#name` by the name alone, so that must be unique in the chain. */
  private checkOuterPrivateNames(): void {
    for (const name of this.functions.outerPrivateNames) {
      for (const brands of this.brandingClasses.values()) {
        if (brands.filter(([, { analysis }]) => analysis.shape?.privateNames.includes(name)).length < 2) continue;
        throw new Refused(
          `a function that uses ${name}, which both a class and its parent declare`,
          `Read ${name} into a constant first, or rename one of the two.`,
        );
      }
    }
  }

  private lowerSource(f: object, origin: Source): Tagged {
    noteShipped(f, origin);
    this.mayChangeObjects ||= origin.analysis.requires.length > 0 || !changesNoObject(origin.analysis);
    try {
      return [undefined, NodeTag.function, this.functions.lower(f, origin)];
    } catch (error) {
      // The user cannot rewrite a package's code.
      if (!(error instanceof Refused) || origin.script.owner !== 'package') throw error;
      throw new Refused(`${error.what}, in a package`, BUILD_THERE_HINT);
    }
  }

  private lowerFunction(f: object): Tagged {
    const origin = this.session.origin(f);
    switch (origin.kind) {
      case 'reference':
        return this.lowerReference(origin.reference);
      case 'source':
        return this.lowerSource(f, origin);
      case 'bound': {
        const args = origin.args.map((arg) => this.value(arg, variable('a bound argument')));
        const self = this.value(origin.self, variable('this'));
        return [undefined, NodeTag.bound, this.value(origin.target, { text: '' }), self, args];
      }
      case 'promisified':
        return [undefined, NodeTag.promisified, this.value(origin.original, { text: '' })];
      case 'opaque':
        throw new Refused(`a function that Node.js made (${(f as Class).name || 'anonymous'})`, RESOURCE_HINT);
    }
  }
}
