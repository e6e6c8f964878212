import { dirname, isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isModuleNamespaceObject, isProxy } from 'node:util/types';
import type { GraphWriter, Step } from '../codec/graph.js';
import type { Class } from '../codec/kinds.js';
import { lowerProperties } from '../codec/objects.js';
import { lowerScalar, Refused, type Tagged } from '../codec/scalars.js';
import type { FreeVariable } from './analysis.js';
import { addClass, type ClassEntry, classCount, classEntry, registeredNames } from './class-table.js';
import { addedKeys, computedKeys, findModules, isClass, isRequire, type Origin, ownPrototype } from './functions.js';
import { hidesState, isClassSource, sourceOf } from './hidden-state.js';
import { privateFields, type Scope } from './inspector.js';
import { lexicalThis } from './lexical-this.js';
import { Injected, UNSET } from './names.js';
import { type FunctionNode, linkedId, NodeTag, type Slot } from './nodes.js';
import { isNotYetDeclared } from './not-yet-declared.js';
import { DRIVER_ID } from './options.js';
import { isAppGlobal, moduleExporting } from './references.js';
import { standInFor } from './stand-ins.js';
import { type Template, templateOf } from './template.js';
import { type Member, type Use, valueIn } from './variables.js';
import { asWritten } from './written-names.js';

export type Source = Extract<Origin, { kind: 'source' }>;

/** The variables through which esbuild, tsx and Vitest reach a module's imports. */
const COMPILED_IMPORT = /^(import_|__vi_import_|__vite_ssr_import_)/;

/** By function, those that a capture has found not yet declared. A class must have the same code in every capture. */
const lateVariables = new WeakMap<object, Set<string>>();
const readyIdentities = new WeakMap<object, Map<string, object>>();

/** Stands in the graph for something that is no object on the driver. */
export class ReadyNode {
  /** The same in every capture, as a real object is. */
  readonly identity: object;

  constructor(
    readonly node: Tagged,
    owner: object,
    name: string,
  ) {
    const known = readyIdentities.get(owner) ?? new Map<string, object>();
    this.identity = known.get(name) ?? {};
    readyIdentities.set(owner, known.set(name, this.identity));
  }
}

export function variable(name: string): Step & { text: string } {
  return { text: ` → ${name}` };
}

/** What a bundler makes of a CommonJS module that exports a function. Once minified, only its shape tells. */
function isWrappedFunction(value: object): boolean {
  return !isProxy(value) && Object.getPrototypeOf(value) === Function.prototype && Object.hasOwn(value, 'default');
}

export function holdsCode(value: object): boolean {
  for (const key in value) {
    const descriptor = Object.getOwnPropertyDescriptor(value, key);
    if (descriptor?.get || typeof descriptor?.value === 'function') return true;
  }
  return false;
}

/** Lowers the functions of one graph that travel as source, with the variables that they capture. */
export class FunctionWriter {
  /** No function has state that a call could change. */
  immutable = true;
  readonly templates: Template[] = [];
  /** With the node of each. */
  readonly classes: Map<ClassEntry, number> = new Map();
  readonly outerPrivateNames: Set<string> = new Set();
  readonly uses: Use[] = [];
  readonly members: Member[] = [];

  constructor(private readonly graph: GraphWriter) {}

  lower(f: object, origin: Source): FunctionNode {
    const { analysis, location } = origin;
    const { shape } = analysis;
    const slots = new Map<string, unknown>();
    const prototype = ownPrototype(f);
    const parent: object = Object.getPrototypeOf(f);
    const prototypeParent: object | null = prototype ? Object.getPrototypeOf(prototype) : Object.prototype;
    if (shape?.hasParent)
      slots.set(Injected.parent, this.graph.value(prototypeParent && parent, variable('its parent class')));
    for (const [index, key] of shape ? computedKeys(f as Class, shape) : []) {
      slots.set(Injected.methodKey(index), this.graph.value(key, key));
    }
    for (const free of analysis.free.filter(({ early }) => early)) this.addVariable(f, free, origin, slots);
    const earlySlots = slots.size;
    for (const free of analysis.free.filter(({ early }) => !early)) this.addVariable(f, free, origin, slots);
    this.addSurroundings(f, origin, slots);

    // Only functions in sloppy mode have a `caller`.
    const strict = analysis.parsed.strict && (shape !== undefined || !Object.hasOwn(f, 'caller'));
    const template = templateOf(analysis, [...slots.keys()], [...(lateVariables.get(f) ?? [])], location, strict);
    this.templates.push(template);
    const name: unknown = Object.getOwnPropertyDescriptor(f, 'name')?.value;
    const node: FunctionNode = {
      template,
      name: typeof name === 'string' ? lowerScalar(name) : undefined,
      slots: [...slots.values()],
      earlySlots,
      properties: lowerProperties(f, addedKeys(f, shape), this.graph),
      prototypeProperties: prototype && lowerProperties(prototype, addedKeys(prototype, shape), this.graph),
    };
    if (!shape && typeof parent === 'function' && ownPrototype(parent))
      node.parent = this.graph.value(parent, variable('its parent'));
    if (!shape && prototypeParent !== Object.prototype)
      node.prototypeParent = this.graph.value(prototypeParent, 'prototype');
    const replaced: unknown = prototype ? undefined : Object.getOwnPropertyDescriptor(f, 'prototype')?.value;
    // A generator's prototype has no constructor either.
    if (replaced && !(Symbol.toStringTag in f)) node.replacedPrototype = this.graph.value(replaced, 'prototype');
    if (shape?.staticPrivateFields.length) {
      node.staticPrivates = this.lowerPrivates(privateFields(f), shape.staticPrivateFields);
    }
    if (isClass(f)) node.identity = this.identify(f);
    if (node.identity || node.properties) this.immutable = false;
    return node;
  }

  private identify(value: Class): FunctionNode['identity'] {
    const entry =
      classEntry(value) ??
      addClass({ id: `${DRIVER_ID}:${classCount()}`, value, name: '', hidesState: hidesState(value) });
    entry.name = registeredNames.get(value) ?? String(value.name).replace(/[^\w$]/g, '_');
    this.classes.set(entry, this.graph.current);
    return { id: entry.id, name: entry.name, hidesState: entry.hidesState };
  }

  private addVariable(owner: object, free: FreeVariable, origin: Source, slots: Map<string, unknown>): void {
    const { name } = free;
    const { scopes, location, script, analysis } = origin;
    const index = scopes.findIndex((candidate) => Object.hasOwn(candidate.object, name));
    const scope: Scope = scopes[index] ?? { description: 'Global', object: globalThis };
    if (index < 0 && !isAppGlobal(name)) {
      if (!free.early || name in globalThis) return;
      throw new Refused(
        `a class with a field whose name is computed from ${name}`,
        'Set that field in the constructor.',
      );
    }
    const assigns = free.assignments.length > 0;
    if (assigns || free.assignsMember) this.immutable = false;
    const depth = scopes.length - 1 - index;
    const found = valueIn(scope, name);
    const value = found === undefined && isNotYetDeclared(name, location) ? UNSET : found;
    if (value === UNSET) lateVariables.set(owner, new Set(lateVariables.get(owner)).add(name));
    const step = {
      get text(): string {
        return variable(asWritten(name, origin)).text;
      },
    };
    const shipped = isRequire(value)
      ? this.loader(owner, 'require', analysis.requires, script.file)
      : (this.usedPart(owner, value, free) ?? standInFor(value, name, origin));
    const lowered = this.graph.value(shipped, step);
    const slot: Slot = [this.graph.current, slots.size];
    this.uses.push({ slot, name, value, node: linkedId(lowered), assigns, owner, location, scope, depth });
    slots.set(name, lowered);
  }

  /** Of a module only the members that are used travel, so its other exports may be anything. */
  private usedPart(
    owner: object,
    value: unknown,
    { name, members: used, assignsMember }: FreeVariable,
  ): ReadyNode | undefined {
    if (typeof value !== 'object' || value === null) return undefined;
    const isWrapper = isWrappedFunction(value);
    const members = used ?? (isWrapper ? Object.getOwnPropertyNames(value) : undefined);
    if (!members) return undefined;
    const module = value as Record<string, unknown>;
    const isImport =
      COMPILED_IMPORT.test(name) &&
      (isProxy(value) || '__esModule' in value || 'default' in value || Symbol.toStringTag in value);
    if (!isImport && !isWrapper && !isModuleNamespaceObject(value)) {
      if (isProxy(value) || Object.getPrototypeOf(value) !== Object.prototype || !holdsCode(value)) return undefined;
      const exporter = moduleExporting(value);
      const needsModule = (member: unknown): boolean =>
        typeof member === 'function' && !isClassSource(sourceOf(member)) && /\bthis\b/.test(sourceOf(member));
      if (!exporter || exporter.reference || members.some((key) => needsModule(module[key]))) return undefined;
    }
    const part = new ReadyNode([undefined, NodeTag.members], owner, name);
    const id = linkedId(this.graph.value(part, variable(name))) as number;
    for (const key of new Set(members)) {
      const member = module[key];
      const lowered = this.graph.value(member, variable(key));
      part.node.push(key, lowered);
      const node = linkedId(lowered);
      this.members.push({ slot: [id, key], name: key, value: member, node, assigns: assignsMember, module });
    }
    return part;
  }

  private loader(owner: object, kind: 'require' | 'import', specifiers: readonly string[], file: string): ReadyNode {
    const lower = (exports: unknown, specifier: string): unknown => this.graph.value(exports, variable(specifier));
    return new ReadyNode([undefined, NodeTag.loader, findModules(kind, specifiers, file, lower)], owner, kind);
  }

  private addSurroundings(
    owner: object,
    { analysis, scopes, location, script }: Source,
    slots: Map<string, unknown>,
  ): void {
    const { file, url } = script;
    const add = (name: string, value: unknown, label: string): unknown =>
      slots.set(name, this.graph.value(value, variable(label)));
    if (analysis.usesOuterThis) add(Injected.this, lexicalThis(scopes, location), 'this');
    if (analysis.imports) add(Injected.import, this.loader(owner, 'import', analysis.imports, file), 'import');
    if (analysis.usesArgv) {
      const holder = scopes.find((scope) => Object.hasOwn(scope.object, 'process'))?.object.process ?? process;
      add(Injected.argv, (holder as typeof process).argv, 'process.argv');
    }
    if (analysis.usesImportMeta) {
      const meta = { url: isAbsolute(url) ? pathToFileURL(url).href : url, filename: file, dirname: dirname(file) };
      const node: Tagged = [undefined, NodeTag.members, ...Object.entries(meta).flat()];
      add(Injected.importMeta, new ReadyNode(node, owner, 'import.meta'), 'import.meta');
    }
    for (const name of analysis.outerPrivateNames) this.outerPrivateNames.add(name);
  }

  lowerPrivates(fields: [string, unknown][], names: readonly string[]): [string, unknown][] {
    return names.flatMap((name) => {
      const index = fields.findIndex(([candidate]) => candidate === name);
      return index < 0 ? [] : [[name, this.graph.value(fields.splice(index, 1)[0][1], { text: `.${name}` })]];
    });
  }
}
