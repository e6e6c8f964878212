import type { Graph } from '../codec/graph.js';
import { LINK_KEY } from '../codec/objects.js';
import { packer } from '../codec/pack.js';
import { Tag } from '../codec/scalars.js';
import type { Template } from './template.js';

const first = Tag.firstOfClosures;

/** The nodes that a closure's graph has beyond those of a record. Each is `[undefined, tag, ...]`. */
export const NodeTag = {
  /** `FunctionNode`. */
  function: first,
  /** Target, `this`, arguments. */
  bound: first + 1,
  /** `Reference`. */
  reference: first + 2,
  /** The name. */
  engineValue: first + 3,
  /** The factory's name, and the arguments as a capture of their own. */
  shippedForm: first + 4,
  /** The class whose `prototype` it is, and for a package's class its `Members`. */
  prototype: first + 5,
  /** The object's parts, and `Brand`s from the base class on. */
  branded: first + 6,
  /** An id that is the same in every capture, and the description. */
  symbol: first + 7,
  /** Whether it is a set, and the keys and values. */
  weak: first + 8,
  /** Target, handler. */
  proxy: first + 9,
  /** Names and values: the used part of a module. */
  members: first + 10,
  /** `LoaderNode`. */
  loader: first + 11,
  /** The function that `util.promisify` was given. */
  promisified: first + 12,
  /** What it is, and a hint: something that cannot travel, and fails when a task uses it. */
  refused: first + 13,
} as const;

/** A place in a closure's graph. Its shape is that of nothing else there, so two graphs can be compared blindly. */
export interface Link {
  readonly [LINK_KEY]: number;
}

export function linkTo(id: number): Link {
  return { [LINK_KEY]: id };
}

/** Undefined for what is no link. */
export function linkedId(lowered: unknown): number | undefined {
  return (lowered as Link | null | undefined)?.[LINK_KEY];
}

export interface FunctionNode {
  template: Template;
  name: unknown;
  slots: unknown[];
  /** How many of the slots a class's definition needs. */
  earlySlots: number;
  properties?: unknown[];
  prototypeProperties?: unknown[];
  /** Set for a constructor function that inherits. A class's parent is one of its slots. */
  parent?: unknown;
  prototypeParent?: unknown;
  /** Set where the function's `prototype` was assigned an object that does not lead back to it. */
  replacedPrototype?: unknown;
  staticPrivates?: [name: string, value: unknown][];
  /** Set for a class, which each thread evaluates once. */
  identity?: { id: string; name: string; hidesState: boolean };
}

/** A class that has given an instance private members, and the values of the fields among them. */
export type Brand = [owner: unknown, fields: [name: string, value: unknown][]];

/** A function's `require` or `import`, with what the driver found for each literal specifier. */
export interface LoaderNode {
  kind: 'require' | 'import';
  file: string;
  packages: [specifier: string, module: string][];
  appModules: [specifier: string, exports: unknown][];
}

/** A variable of a function, or by its name a member of a module. */
export type Slot = [node: number, slot: number | string];

/** What `Captured.bytes` holds. */
export interface Closure {
  graph: Graph;
  /** Groups of slots that are one variable, which one of the functions assigns. */
  shared: Slot[][];
  /** The nodes that are weak collections. */
  weak: number[];
}

/** Describing these would take most of the time that a small closure takes to pack and to unpack. */
const closurePacker = packer([
  ['graph', 'shared', 'weak'] satisfies (keyof Closure)[],
  ['root', 'nodes'] satisfies (keyof Graph)[],
  [LINK_KEY],
  ['template', 'name', 'slots', 'earlySlots', 'properties', 'prototypeProperties'] satisfies (keyof FunctionNode)[],
  ['id', 'body', 'file', 'line'] satisfies (keyof Template)[],
]);

export function packClosure(closure: Closure): Uint8Array {
  return closurePacker.pack(0, closure);
}

export function unpackClosure(bytes: Uint8Array): Closure {
  return closurePacker.unpack(bytes) as Closure;
}
