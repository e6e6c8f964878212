// A function passed to `foreach` gives nothing back, so a change to what it captures is often meant for the driver.
// A cache or a buffer is changed too, but it is also read, on the way to some effect outside the task.

import type { AnyNode } from 'acorn';
import { Refused } from '../codec/scalars.js';
import { shipAs } from './engine-values.js';
import type { Origin } from './functions.js';
import { lexicalThis } from './lexical-this.js';
import { keyOf, rootOf, type Source, Surroundings, UNKNOWN } from './paths.js';
import { variablesOf } from './syntax.js';
import { asWritten } from './written-names.js';

const CHANGING_METHOD = /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|set|add|delete|clear)$/;
const PURE_GLOBAL =
  /^(Math|Number|String|Boolean|BigInt|JSON|Object|Array|Date|Map|Set|RegExp|URL|parseInt|parseFloat|isNaN|isFinite)$/;
const MAX_FUNCTIONS = 64;

/** A captured variable or object, and what the function does with it. */
interface State {
  readonly changes: Set<string>;
  isRead: boolean;
}

/** What an identifier or `this` stands for. */
interface Root {
  readonly value: unknown;
  readonly state: State;
}

function isCollection(value: unknown): boolean {
  return Array.isArray(value) || value instanceof Map || value instanceof Set || ArrayBuffer.isView(value);
}

function isTarget(node: AnyNode, parent: AnyNode | undefined): boolean {
  if (parent?.type === 'AssignmentExpression') return parent.left === node;
  return parent?.type === 'UpdateExpression' || (parent?.type === 'UnaryExpression' && parent.operator === 'delete');
}

class Search {
  readonly states = new Map<unknown, State>();
  hasEffect = false;
  private budget = MAX_FUNCTIONS;

  constructor(private readonly originOf: (f: object) => Origin) {}

  visit(source: Source, self: Root | undefined, args: (Root | undefined)[], isResultUsed: boolean): void {
    this.hasEffect ||= --this.budget < 0;
    if (this.budget < 0) return;
    const code = new Surroundings(source);
    const roots = this.rootsIn(code, self, args);
    const isUsed = (node: AnyNode): boolean => {
      const parent = code.parents.get(node);
      if (!parent || parent.type === 'ExpressionStatement') return false;
      if (parent.type === 'UnaryExpression') return parent.operator !== 'void';
      if (parent.type === 'ArrowFunctionExpression') return parent === code.nodes[0] && isResultUsed;
      const passesOn =
        /^(Chain|Await|Sequence)Expression$/.test(parent.type) ||
        (parent.type === 'LogicalExpression' && parent.right === node);
      return passesOn ? isUsed(parent) : true;
    };
    /** The changes, whose own reads do not count, as in `counts[key] = counts[key] + 1`. */
    const changes: [AnyNode, State][] = [];
    const passed = new Set<AnyNode>();
    for (const [node, root] of roots) {
      let path = node;
      for (
        let up = code.parents.get(path);
        up?.type === 'MemberExpression' && up.object === path;
        up = code.parents.get(up)
      )
        path = up;
      const parent = code.parents.get(path) as AnyNode;
      const isCall = parent.type === 'CallExpression' && parent.callee === path;
      const holder = path.type === 'MemberExpression' ? code.follow(path.object, root.value) : undefined;
      const isChangingCall =
        isCall &&
        path.type === 'MemberExpression' &&
        CHANGING_METHOD.test(keyOf(path) ?? '') &&
        (isCollection(holder) || (holder === UNKNOWN && keyOf(path) === 'push'));
      if (isChangingCall || (isTarget(path, parent) && (path !== node || code.free.has(node)))) {
        root.state.changes.add(
          asWritten(code.textOf(isChangingCall ? (path as { object: AnyNode }).object : path), source),
        );
        changes.push([parent, root.state]);
        root.state.isRead ||= isUsed(parent);
        passed.add(node);
      } else if (
        isCall &&
        this.call(
          code,
          parent,
          code.follow(path, root.value),
          { ...root, value: holder },
          roots,
          passed,
          isUsed(parent),
        )
      ) {
        passed.add(node);
      } else if (isCall || parent.type === 'NewExpression') {
        this.hasEffect ||= !isCollection(holder);
      }
    }
    for (const [node, { state }] of roots) {
      const isInChange = changes.some(
        ([{ start, end }, changed]) => changed === state && start <= node.start && node.end <= end,
      );
      state.isRead ||= !passed.has(node) && !isInChange;
    }
    this.hasEffect ||= code.nodes.some(
      (node) =>
        /^(ThrowStatement|AwaitExpression|ImportExpression)$/.test(node.type) ||
        (node.type === 'Identifier' &&
          code.free.has(node) &&
          !roots.has(node) &&
          node.name !== 'undefined' &&
          !PURE_GLOBAL.test(node.name)),
    );
  }

  /** Follows a call of one of the app's functions. Tells whether it is one. */
  private call(
    code: Surroundings,
    call: AnyNode & { type: 'CallExpression' },
    callee: unknown,
    self: Root,
    roots: ReadonlyMap<AnyNode, Root>,
    passed: Set<AnyNode>,
    isResultUsed: boolean,
  ): boolean {
    const origin = typeof callee === 'function' ? this.originOf(callee) : undefined;
    if (origin?.kind !== 'source' || origin.script.owner !== 'app') return false;
    const args = call.arguments.map((arg) => {
      const root = roots.get(rootOf(arg));
      const value = root && code.follow(arg, root.value);
      if (!root || typeof value !== 'object' || value === null) return undefined;
      passed.add(rootOf(arg));
      return { ...root, value };
    });
    this.visit(origin, self, args, isResultUsed);
    return true;
  }

  private rootsIn(code: Surroundings, self: Root | undefined, args: (Root | undefined)[]): Map<AnyNode, Root> {
    const { analysis, scopes, location } = code.source;
    const { program, root } = analysis.parsed;
    const roots = new Map<AnyNode, Root>();
    const rootFor = (value: unknown, name: string): Root | undefined => {
      // Accumulators and the like are the way to the driver.
      if (Object(value) === value && shipAs in (value as object)) return undefined;
      const key = Object(value) === value ? value : `${location.scriptId} ${name}`;
      if (!this.states.has(key)) this.states.set(key, { changes: new Set(), isRead: false });
      return { value, state: this.states.get(key) as State };
    };
    const own = analysis.usesOuterThis ? rootFor(lexicalThis(scopes, location), 'this') : self;
    for (const node of code.nodes) {
      const variable = code.variable(node);
      const found = node.type === 'ThisExpression' ? own : variable && rootFor(variable.value, code.textOf(node));
      if (found) roots.set(node, found);
    }
    const f = root.type === 'Property' || root.type === 'MethodDefinition' ? root.value : root;
    if (!('params' in f)) return roots;
    for (const { declaration, references } of variablesOf(program, f)) {
      const arg = args[f.params.indexOf(declaration as never)];
      if (arg) for (const reference of references) roots.set(reference, arg);
    }
    return roots;
  }
}

/** What the function, or a helper that it calls, changes to no purpose in a task. Such as `stats.rows`. */
export function lostChanges(f: Origin, originOf: (f: object) => Origin): string[] {
  const search = new Search(originOf);
  const target = f.kind === 'bound' ? originOf(f.target) : f;
  if (target.kind !== 'source') return [];
  const self = f.kind === 'bound' ? { value: f.self, state: { changes: new Set<string>(), isRead: false } } : undefined;
  if (self) search.states.set(self.value, self.state);
  try {
    search.visit(target, self, [], false);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
  }
  return [...search.states.values()].flatMap(({ changes, isRead }) => (isRead && search.hasEffect ? [] : [...changes]));
}
