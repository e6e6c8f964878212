import { promisify } from 'node:util';
import { GraphReader } from '../codec/graph.js';
import type { Class } from '../codec/kinds.js';
import { createObject, fillObject, raiseProperties } from '../codec/objects.js';
import { isTagged, Tag, type Tagged } from '../codec/scalars.js';
import { SparkError } from '../errors.js';
import { addClass, classEntry, classWithId } from './class-table.js';
import { Cell, Variables } from './heap/cell.js';
import { BuiltClass, ClassState, privateAccessor } from './heap/class-state.js';
import type { Links } from './heap/plan.js';
import { loadersAt, loadersFor, type Reference, requireEngineValue, resolveReference } from './modules.js';
import {
  type Brand,
  type Closure,
  type FunctionNode,
  type LoaderNode,
  linkedId,
  linkTo,
  NodeTag,
  type Slot,
  unpackClosure,
} from './nodes.js';
import { completePrototype, type Members } from './package-values/prototypes.js';
import { newEnvironment } from './template.js';

type Callable = (...args: unknown[]) => unknown;

/** A class is evaluated once, so the symbols among its keys must be the same in every capture. */
const symbols = new Map<number, symbol>();

function isClosureNode(node: unknown): node is Tagged {
  return isTagged(node) && node[1] >= Tag.firstOfClosures;
}

/** Stands for what could not travel with a class, whose other methods are still of use. */
function failingWhenUsed(what: string, hint: string): object {
  const fail = (): never => {
    throw new SparkError('NOT_SERIALIZABLE', `A class's method cannot run on executors: it uses ${what}`, hint);
  };
  return new Proxy(class {}, new Proxy({}, { get: () => fail }));
}

/** The heap that a reader adds to. */
export interface Host {
  /** By place. */
  readonly objects: unknown[];
  cell(number: number): Cell;
  /** A state for the reader to fill, unless the task has that one already, or has it from elsewhere. */
  claimState(id: string, type: BuiltClass, place: number | undefined): ClassState | undefined;
  copy(bytes: Uint8Array): unknown;
}

/** Raises one capture. With `links` it takes from the heap what another capture has put there, and adds the rest. */
export class ClosureReader extends GraphReader {
  private readonly closure: Closure;
  /** By node, the variables of the functions and the parts of modules that this reader has made. */
  private readonly holders = new Map<number, object>();

  constructor(
    bytes: Uint8Array,
    private readonly host: Host,
    private readonly links: Links | undefined,
  ) {
    const closure = unpackClosure(bytes);
    super(closure.graph);
    this.closure = closure;
  }

  override read(): unknown {
    if (!this.links) {
      const root = super.read();
      for (const slots of this.closure.shared) {
        const cell = new Cell();
        for (const slot of slots) this.share(slot, cell);
      }
      return root;
    }
    const { objects, states, cells } = this.links;
    const { shells, host } = this;
    for (let i = 0; i < objects.length; i += 2) shells[objects[i]] = host.objects[objects[i + 1]];
    // Reading stops at an object that exists. Behind it may lie a weak collection's new entries, or a changed class.
    const { weak, graph } = this.closure;
    for (const id of weak.filter((node) => shells[node])) this.fill(shells[id] as object, graph.nodes[id], id);
    for (const id of states.keys()) this.value(linkTo(id));
    const root = super.read();
    for (let i = 0; i < objects.length; i += 2) host.objects[objects[i + 1]] ??= shells[objects[i]];
    for (const [slot, cell] of cells) this.share(slot, host.cell(cell));
    return root;
  }

  protected override idOf(link: object): number {
    return linkedId(link) as number;
  }

  private share([node, slot]: Slot, cell: Cell): void {
    const holder = this.holders.get(node);
    if (holder instanceof Variables) holder.share(slot as number, cell);
    else if (holder) cell.joinAsMember(holder, slot as string);
  }

  prototype(lowered: unknown): object {
    return this.value(lowered) as object;
  }

  protected create(node: unknown, id: number): unknown {
    if (!isClosureNode(node)) return createObject(node, this);
    const [, tag, first, second, third] = node;
    switch (tag) {
      case NodeTag.function:
        return this.createFunction(first as FunctionNode, id);
      case NodeTag.bound:
        return (this.value(first) as Callable).bind(this.value(second), ...(third as []).map((arg) => this.value(arg)));
      case NodeTag.reference:
        return resolveReference(first as Reference);
      case NodeTag.engineValue:
        return requireEngineValue(first as string);
      case NodeTag.shippedForm:
        return (requireEngineValue(first as string) as Callable)(
          ...(this.host.copy(second as Uint8Array) as unknown[]),
        );
      case NodeTag.prototype:
        return completePrototype(this.value(first) as Class, second as Members, (bytes) => this.host.copy(bytes));
      case NodeTag.branded:
        return this.createBranded(first, second as Brand[]);
      case NodeTag.symbol:
        if (!symbols.has(first as number)) symbols.set(first as number, Symbol(this.value(second) as string));
        return symbols.get(first as number);
      case NodeTag.weak:
        return first ? new WeakSet() : new WeakMap();
      case NodeTag.proxy:
        return new Proxy(this.value(first) as object, this.value(second) as object);
      case NodeTag.promisified:
        return promisify(this.value(first) as Callable);
      case NodeTag.loader:
        return this.createLoader(first as LoaderNode);
      case NodeTag.refused:
        return failingWhenUsed(first as string, second as string);
      default:
        return {};
    }
  }

  protected fill(shell: object, node: unknown, id: number): void {
    if (!isClosureNode(node)) {
      fillObject(shell, node, this);
    } else if (node[1] === NodeTag.function) {
      this.fillFunction(shell as Class, node[2] as FunctionNode, id);
    } else if (node[1] === NodeTag.branded) {
      for (const [owner, fields] of node[3] as Brand[]) {
        const { prototype } = this.value(owner) as Class;
        for (const [name, value] of fields) privateAccessor(prototype, name)?.set?.call(shell, this.value(value));
      }
      fillObject(shell, node[2], this);
    } else if (node[1] === NodeTag.weak) {
      const entries = (node[3] as unknown[]).map((item) => this.value(item));
      const add: Callable = Reflect.get(shell, node[2] ? 'add' : 'set');
      for (let i = 0; i < entries.length; i += 2) {
        if (!(shell as WeakSet<object>).has(entries[i] as object)) add.call(shell, entries[i], entries[i + 1]);
      }
    } else if (node[1] === NodeTag.members) {
      for (let i = 2; i < node.length; i += 2) Reflect.set(shell, node[i] as string, this.value(node[i + 1]));
      this.holders.set(id, shell);
    }
  }

  private createFunction({ template, slots, earlySlots, name, identity }: FunctionNode, id: number): object {
    let entry = identity && classWithId(identity.id);
    // The driver has the class itself.
    if (entry && !entry.built) return entry.value;
    if (entry?.built?.templateId !== template.id || entry.built.isSpoilt) {
      const environment = newEnvironment(template);
      for (let slot = 0; slot < earlySlots; slot++) environment.set(slot, this.value(slots[slot]));
      const value = environment.evaluate() as Class;
      if (name !== undefined && value.name !== name) Object.defineProperty(value, 'name', { value: this.value(name) });
      if (!identity) {
        const variables = new Variables(environment);
        environment.runtime.assigned = (slot, assigned) => variables.assigned(slot, assigned);
        this.holders.set(id, variables);
        return value;
      }
      entry = addClass({ ...identity, value, built: new BuiltClass(value, template.id, environment) });
    }
    const state = this.host.claimState(entry.id, entry.built as BuiltClass, this.links?.states.get(id));
    if (state) this.holders.set(id, state);
    return entry.value;
  }

  private fillFunction(f: Class, node: FunctionNode, id: number): void {
    if (node.identity && !classEntry(f)?.built) return;
    if (node.parent !== undefined) Object.setPrototypeOf(f, this.prototype(node.parent));
    if (node.prototypeParent !== undefined) Object.setPrototypeOf(f.prototype, this.prototype(node.prototypeParent));
    const variables = this.holders.get(id) as Variables | undefined;
    if (!variables) return;
    for (const [slot, value] of node.slots.entries()) variables.set(slot, this.value(value));
    if (node.replacedPrototype !== undefined) Reflect.set(f, 'prototype', this.value(node.replacedPrototype));
    const isClass = variables instanceof ClassState;
    const [statics, members] = isClass ? [{}, node.prototypeProperties && {}] : [f, f.prototype];
    raiseProperties(statics, node.properties, this);
    raiseProperties(members, node.prototypeProperties, this);
    if (isClass)
      variables.add(
        statics,
        members,
        (node.staticPrivates ?? []).map(([name, value]) => [name, this.value(value)]),
      );
  }

  /** Runs each class's constructor, which its template cuts short, on one and the same object. */
  private createBranded(parts: unknown, brands: Brand[]): object {
    let shell = createObject(parts, this);
    const prototype = Object.getPrototypeOf(shell);
    // biome-ignore lint/complexity/useArrowFunction: `super()` calls it with `new`.
    const giveShell = function (): object {
      return shell;
    };
    for (const [link] of brands) {
      const owner = this.value(link) as new () => object;
      const runtime = classEntry(owner)?.built?.environment.runtime;
      if (!runtime) {
        throw new SparkError(
          'NOT_SERIALIZABLE',
          `The driver cannot copy a ${owner.name}, because it has private members`,
          'Use ordinary properties in this class.',
        );
      }
      const parent = Object.getPrototypeOf(owner);
      runtime.reviving = true;
      if (parent !== Function.prototype) Object.setPrototypeOf(owner, giveShell);
      try {
        shell = Object.setPrototypeOf(new owner(), prototype);
      } finally {
        runtime.reviving = false;
        Object.setPrototypeOf(owner, parent);
      }
    }
    return shell;
  }

  private createLoader({ kind, file, packages, appModules }: LoaderNode): Callable {
    const modules = new Map(packages);
    const appExports = new Map<string, unknown>();
    for (const [specifier, exports] of appModules) appExports.set(specifier, this.value(exports));
    const load = (specifier: string, attributes: unknown): unknown => {
      if (appExports.has(specifier)) return appExports.get(specifier);
      const module = modules.get(specifier);
      return (module ? loadersFor(module, file) : loadersAt())[kind](specifier, attributes);
    };
    return (kind === 'import' ? async (name: string, attributes: unknown) => load(name, attributes) : load) as Callable;
  }
}
