// Follows expressions such as `stats.rows` from a function's source to the driver's values, and runs none of its code.
import { isProxy } from 'node:util/types';
import type { AnyNode } from 'acorn';
import type { Origin } from './functions.js';
import { childrenOf, freeReferences } from './syntax.js';
import { valueIn } from './variables.js';

export type Source = Extract<Origin, { kind: 'source' }>;

/** The value of what only running code can give, such as a getter or `counts[key]`. */
export const UNKNOWN: unique symbol = Symbol('unknown');

export function propertyOf(value: unknown, key: string | undefined): unknown {
  if (key === undefined || Object(value) !== value) return UNKNOWN;
  for (let owner = value as object | null; owner && !isProxy(owner); owner = Object.getPrototypeOf(owner)) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, key);
    // The getters with which compilers link modules have no effects.
    if (descriptor?.get && Object.hasOwn(owner, '__esModule')) return Reflect.get(owner, key);
    if (descriptor) return 'value' in descriptor ? descriptor.value : UNKNOWN;
  }
  return UNKNOWN;
}

/** Undefined where it is computed. */
export function keyOf({ computed, property }: AnyNode & { type: 'MemberExpression' }): string | undefined {
  return !computed && property.type === 'Identifier' ? property.name : undefined;
}

/** The `a` of `a.b?.[c]`. */
export function rootOf(node: AnyNode): AnyNode {
  if (node.type === 'ChainExpression') return rootOf(node.expression);
  return node.type === 'MemberExpression' ? rootOf(node.object) : node;
}

/** A function's syntax tree, with the values of its captured variables. */
export class Surroundings {
  readonly nodes: AnyNode[];
  readonly parents: Map<AnyNode, AnyNode> = new Map();
  readonly free: ReadonlySet<AnyNode>;

  constructor(readonly source: Source) {
    const { program, root } = source.analysis.parsed;
    this.nodes = [root];
    for (const node of this.nodes) {
      for (const child of childrenOf(node)) {
        this.parents.set(child, node);
        this.nodes.push(child);
      }
    }
    this.free = new Set(freeReferences(program).map(({ identifier }) => identifier));
  }

  /** Undefined for anything but a captured variable: a local one, or a global. */
  variable(node: AnyNode): { value: unknown } | undefined {
    if (node.type !== 'Identifier' || !this.free.has(node)) return undefined;
    const scope = this.source.scopes.find(({ object }) => Object.hasOwn(object, node.name));
    return scope && { value: valueIn(scope, node.name) };
  }

  /** The value of a path, given that of its root. */
  follow(node: AnyNode, root: unknown): unknown {
    if (node.type === 'ChainExpression') return this.follow(node.expression, root);
    return node.type === 'MemberExpression' ? propertyOf(this.follow(node.object, root), keyOf(node)) : root;
  }

  textOf({ start, end }: AnyNode): string {
    return this.source.analysis.parsed.text.slice(start, end).replace(/\bimport_\w+\.|__vi\w+_import_\d+__\./g, '');
  }
}
