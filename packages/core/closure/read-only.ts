// JavaScript cannot protect a typed array from writes, and some APIs refuse one in shared memory. So a function gets a
// broadcast's arrays in place only if its source shows that it just reads them. Whatever is not listed here may write.
import type { AnyNode } from 'acorn';
import { type Origin, originOf } from './functions.js';
import type { Scope } from './inspector.js';
import { childrenOf, freeReferences, variablesOf } from './syntax.js';
import { valueIn } from './variables.js';

type Source = Extract<Origin, { kind: 'source' }>;

/** Where the arrays lie in a value. */
export interface Shape {
  /** The properties that hold them. Undefined if the value is the one array. */
  readonly fields: readonly string[] | undefined;
  /** One is a `Buffer`, whose `slice` makes no copy. */
  readonly hasBuffer: boolean;
}

/** What an expression may stand for, on the way from a broadcast to its memory. */
type Role = 'broadcast' | 'holder' | 'array' | 'buffer';

const HARMLESS = {
  broadcast: /^id$/,
  array: /^(\d+|length|byteLength|byteOffset|BYTES_PER_ELEMENT|constructor)$/,
  buffer: /^(byteLength|constructor)$/,
};
const READING_METHOD =
  /^(at|includes|indexOf|lastIndexOf|join|slice|with|to(Sorted|Reversed|String)|keys|values|entries|read(Big|U?Int|Uint|Float|Double)\w*)$/;
/** Each passes the array itself to its callback, after the element and its index. */
const VISITING_METHOD = /^(every|some|filter|find(Last)?(Index)?|forEach|map|reduce(Right)?)$/;
/** Globals that copy what they are given, when called with `new` or as `from`. */
const COPYING_CLASS = /^((Big)?(Int|Uint|Float)\d+(Clamped)?)?Array$/;
const MAX_CALL_DEPTH = 4;

class Reading {
  private readonly parents = new Map<AnyNode, AnyNode>();
  private readonly free: Set<AnyNode>;
  private readonly followed = new Set<AnyNode>();

  constructor(
    private readonly source: Source,
    private readonly shape: Shape,
    private readonly depth = 0,
  ) {
    const { program } = source.analysis.parsed;
    const nodes: AnyNode[] = [program];
    for (const node of nodes) {
      for (const child of childrenOf(node)) {
        this.parents.set(child, node);
        nodes.push(child);
      }
    }
    this.free = new Set(freeReferences(program).map(({ identifier }) => identifier));
  }

  /** `eval` and `arguments` reach variables without naming them. */
  private get isOpaque(): boolean {
    return /\b(eval|arguments)\b/.test(this.source.analysis.parsed.text);
  }

  captured(name: string): boolean {
    const uses = [...this.free].filter((node) => node.type === 'Identifier' && node.name === name);
    return !this.isOpaque && uses.every((node) => this.use(node, 'broadcast'));
  }

  /** Whether the code around `node` only reads what it stands for. */
  private use(node: AnyNode, role: Role): boolean {
    const parent = this.parents.get(node) as AnyNode;
    switch (parent.type) {
      case 'MemberExpression':
        return parent.object === node && this.member(parent, role);
      case 'VariableDeclarator':
        return parent.init === node && this.binding(parent, parent.id, role);
      case 'ChainExpression':
      case 'LogicalExpression':
      case 'ConditionalExpression':
        return this.use(parent, role);
      case 'ForOfStatement':
        return parent.right === node && (role === 'array' || this.loopOverHolder(parent.left, role));
      case 'SpreadElement':
        return role === 'array';
      case 'CallExpression':
      case 'NewExpression':
        return this.argument(parent, node, role);
      case 'BinaryExpression':
        // The answer of an equality test would change if the thread made its own copy in between.
        return parent.operator === 'instanceof';
      case 'UnaryExpression':
      case 'IfStatement':
        return true;
      default:
        return false;
    }
  }

  private member(node: AnyNode & { type: 'MemberExpression' }, role: Role): boolean {
    const name = nameOf(node.property, node.computed);
    const parent = this.parents.get(node) as AnyNode;
    if (parent.type === 'CallExpression' && parent.callee === node) {
      return role === 'array' && name !== undefined && this.method(parent, name);
    }
    return !this.isWritten(node) && this.property(role, name, (next) => this.use(node, next));
  }

  /** `name` is undefined where it is computed. `then` judges the use of a property that leads on. */
  private property(role: Role, name: string | undefined, then: (next: Role) => boolean): boolean {
    const { fields } = this.shape;
    if (role === 'holder') return (name !== undefined && !fields?.includes(name)) || then('array');
    if (name === undefined) return role === 'array';
    if (role === 'broadcast' && name === 'value') return then(fields ? 'holder' : 'array');
    if (role === 'array' && name === 'buffer') return then('buffer');
    return HARMLESS[role].test(name);
  }

  private method(call: AnyNode & { type: 'CallExpression' }, name: string): boolean {
    if (name === 'subarray' || (name === 'slice' && this.shape.hasBuffer)) return this.use(call, 'array');
    if (!VISITING_METHOD.test(name)) return READING_METHOD.test(name);
    return this.parameter(call.arguments[0], name.startsWith('reduce') ? 3 : 2, 'array');
  }

  private isWritten(node: AnyNode): boolean {
    const parent = this.parents.get(node) as AnyNode;
    switch (parent.type) {
      case 'AssignmentExpression':
      case 'AssignmentPattern':
      case 'ForInStatement':
      case 'ForOfStatement':
        return parent.left === node;
      case 'Property':
        return parent.value === node && this.parents.get(parent)?.type === 'ObjectPattern';
      case 'UnaryExpression':
        return parent.operator === 'delete';
      case 'ChainExpression':
        return this.isWritten(parent);
      default:
        return ['UpdateExpression', 'ArrayPattern', 'RestElement'].includes(parent.type);
    }
  }

  /** Follows a value into the variables of `pattern`, which `owner` declares. */
  private binding(owner: AnyNode, pattern: AnyNode, role: Role): boolean {
    switch (pattern.type) {
      case 'Identifier': {
        if (this.followed.has(pattern)) return false;
        this.followed.add(pattern);
        const variable = variablesOf(this.source.analysis.parsed.program, owner).find(
          ({ declaration }) => declaration === pattern,
        );
        const reads = variable?.references.every((node) => node === pattern || this.use(node, role)) ?? false;
        this.followed.delete(pattern);
        return reads;
      }
      case 'ObjectPattern':
        return pattern.properties.every(
          (part) =>
            part.type === 'Property' &&
            this.property(role, nameOf(part.key, part.computed), (next) => this.binding(owner, part.value, next)),
        );
      case 'ArrayPattern':
        if (role !== 'holder') return role === 'array';
        return pattern.elements.every((element) => !element || this.binding(owner, element, 'array'));
      default:
        return false;
    }
  }

  private loopOverHolder(left: AnyNode, role: Role): boolean {
    const declarator = role === 'holder' && left.type === 'VariableDeclaration' ? left.declarations[0] : undefined;
    return declarator !== undefined && this.binding(declarator, declarator.id, 'array');
  }

  private argument(call: AnyNode & { type: 'CallExpression' | 'NewExpression' }, node: AnyNode, role: Role): boolean {
    const { callee } = call;
    const position = (call.arguments as AnyNode[]).indexOf(node);
    if (position < 0 || call.arguments.some((argument) => argument.type === 'SpreadElement')) return false;
    const isFrom = callee.type === 'MemberExpression' && nameOf(callee.property, callee.computed) === 'from';
    if (call.type === 'CallExpression' && !isFrom) return this.parameter(callee, position, role);
    const type = isFrom ? callee.object : callee;
    if (role !== 'array' || type.type !== 'Identifier' || !this.free.has(type) || this.scopeOf(type.name)) return false;
    // `new Array(array)` would hold the array itself.
    return position === 0 && COPYING_CLASS.test(type.name) && (isFrom || type.name !== 'Array');
  }

  /** Follows a value into a function that is written in place, or is one of the app's that this one captures. */
  private parameter(f: AnyNode | undefined, position: number, role: Role): boolean {
    if (f?.type === 'ArrowFunctionExpression' || f?.type === 'FunctionExpression') {
      if (f.params.slice(0, position).some(({ type }) => type === 'RestElement')) return false;
      return position >= f.params.length || this.binding(f, f.params[position], role);
    }
    if (f?.type !== 'Identifier' || !this.free.has(f) || this.depth === MAX_CALL_DEPTH) return false;
    if (this.source.analysis.free.find(({ name }) => name === f.name)?.assignments.length) return false;
    const scope = this.scopeOf(f.name);
    const callee = scope && valueIn(scope, f.name);
    const origin = typeof callee === 'function' ? originOf(callee) : undefined;
    if (origin?.kind !== 'source') return false;
    const inner = new Reading(origin, this.shape, this.depth + 1);
    return !inner.isOpaque && inner.parameter(origin.analysis.parsed.root, position, role);
  }

  private scopeOf(name: string): Scope | undefined {
    return this.source.scopes.find(({ object }) => Object.hasOwn(object, name));
  }
}

function nameOf(key: AnyNode, computed: boolean): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return !computed && key.type === 'Identifier' ? key.name : undefined;
}

/** Whether a function does no more than read the arrays of the broadcast in its variable `name`. */
export function onlyReads(source: Source, name: string, shape: Shape): boolean {
  return new Reading(source, shape).captured(name);
}
