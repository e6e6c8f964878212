// Which of its arguments a function changes, as far as its source and that of the app's helpers show.
import type { AnyNode } from 'acorn';
import { analysisOf } from './analysis.js';
import { remembered } from './cache.js';
import { functionIn, type Syntax, syntaxOf } from './parameters.js';

/** How many new containers lie around the argument, or a part of it, in a value. 0 is the argument's own. */
type Depth = number;
const UNRELATED: Depth = Infinity;

export interface Effects {
  changes: boolean;
  /** It gives the argument to code that may change it unseen. */
  handsOn: boolean;
  /** It gives the argument to a function that the source does not name, as in `rules.forEach((rule) => rule(row))`. */
  handsToAny?: boolean;
  returned: Depth;
}

const NONE: Effects = { changes: false, handsOn: false, returned: UNRELATED };

const CHANGING =
  /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|add|delete|clear|(set|write)([A-Z].*)?)$/;
const STORING = /^(push|unshift|add|set)$/;
const LISTING = /^(slice|filter|concat|flat|toSorted|toReversed|with|values|keys|entries|toArray|take|drop)$/;
const PICKING = /^(get|at|find|findLast|pop|shift)$/;
const VISITING = /^(forEach|map|flatMap|filter|find|findLast|some|every|reduce)$/;
const STATIC_CHANGING = /^(Object\.(assign|definePropert(y|ies))|Reflect\.(set|deleteProperty|defineProperty))$/;
const STATIC_LISTING = /^(Array\.from|Object\.(values|entries))$/;

const MAX_NAMESAKES = 8;
const MAX_ROUNDS = 8;

/** The sources of the functions and methods that the app has captured, by name. Namesakes all count. */
const helpers = new Map<string, string[]>();
const known = new Map<string, Effects>();

function noteHelper(name: string, source: string): void {
  const sources = remembered(helpers, name, () => []);
  if (sources.includes(source)) return;
  if (sources.push(source) > MAX_NAMESAKES) sources.shift();
  known.clear();
}

/** Notes a function of the app's under its name, or each method of a class. */
export function noteHelpers(f: object, source: string): void {
  const name: unknown = Object.getOwnPropertyDescriptor(f, 'name')?.value;
  const { shape } = analysisOf(source);
  if (!shape && typeof name === 'string' && name !== '') noteHelper(name, source);
  for (const method of shape?.methods ?? []) if (method.key !== undefined) noteHelper(method.key, method.source);
}

/** Follows one argument through a function, without regard to the order of its statements. */
class Flow {
  readonly effects: Effects = { ...NONE };
  private readonly depths = new Map<unknown, Depth>();
  private moved = false;

  constructor(
    private readonly syntax: Syntax,
    position: number | 'this',
    depth: Depth,
  ) {
    if (position === 'this') this.depths.set('this', depth);
    else this.bind(syntax.f.params[position], depth);
    for (let round = 0; round === 0 || (this.moved && round < MAX_ROUNDS); round++) {
      this.moved = false;
      for (const node of syntax.parents.keys()) this.visit(node);
    }
    if (syntax.f.body.type !== 'BlockStatement') this.effects.returned = this.depthOf(syntax.f.body);
  }

  private visit(node: AnyNode): void {
    switch (node.type) {
      case 'VariableDeclarator':
        this.bind(node.id, this.depthOf(node.init));
        return;
      case 'ForOfStatement': {
        const target = node.left.type === 'VariableDeclaration' ? node.left.declarations[0].id : node.left;
        this.bind(target, inside(this.depthOf(node.right)));
        return;
      }
      case 'AssignmentExpression':
        this.bind(node.left, /^(=|\?\?=|\|\|=|&&=)$/.test(node.operator) ? this.depthOf(node.right) : UNRELATED);
        return;
      case 'UpdateExpression':
        this.bind(node.argument, UNRELATED);
        return;
      case 'UnaryExpression':
        if (node.operator === 'delete') this.bind(node.argument, UNRELATED);
        return;
      case 'CallExpression':
        this.call(node);
        return;
      case 'ReturnStatement':
        if (functionIn(this.syntax, node) !== this.syntax.f) return;
        this.effects.returned = Math.min(this.effects.returned, this.depthOf(node.argument));
    }
  }

  private bind(target: AnyNode | null | undefined, depth: Depth): void {
    switch (target?.type) {
      case 'Identifier': {
        const variable = this.syntax.variables.get(target) ?? target.name;
        if (depth >= (this.depths.get(variable) ?? UNRELATED)) return;
        this.depths.set(variable, depth);
        this.moved = true;
        return;
      }
      case 'ChainExpression':
        this.bind(target.expression, depth);
        return;
      case 'AssignmentPattern':
        this.bind(target.left, depth);
        return;
      case 'RestElement':
        this.bind(target.argument, depth + 1);
        return;
      case 'Property':
        this.bind(target.value, depth);
        return;
      case 'ArrayPattern':
      case 'ObjectPattern':
        for (const part of 'elements' in target ? target.elements : target.properties) this.bind(part, inside(depth));
        return;
      case 'MemberExpression':
        this.effects.changes ||= this.depthOf(target.object) === 0;
        // A named field mostly takes a number or a string, as in `stats.max = row.price`.
        if (target.computed) this.store(target.object, depth);
    }
  }

  private store(container: AnyNode, depth: Depth): void {
    if (container.type === 'Identifier') this.bind(container, depth + 1);
  }

  private call(node: AnyNode & { type: 'CallExpression' }): void {
    const { effects } = this;
    const { name, receiver, text } = this.calleeOf(node);
    const own = this.depthOf(receiver);
    const depths = node.arguments.map((argument) => this.depthOf(argument));
    if (STATIC_CHANGING.test(text)) effects.changes ||= depths[0] === 0;
    if (receiver && STORING.test(name)) this.store(receiver, depths.at(-1) ?? UNRELATED);
    const [callback] = node.arguments;
    if (VISITING.test(name) && own !== UNRELATED && callback) {
      const position = name === 'reduce' ? 1 : 0;
      if ('params' in callback) this.bind(callback.params[position], inside(own));
      if ('params' in callback && name === 'reduce' && node.arguments.length === 1)
        this.bind(callback.params[0], inside(own));
      if (callback.type === 'Identifier')
        effects.changes ||= helperEffects(callback.name, position, inside(own)).changes;
    }
    // A method of the app's own may have the name of one that changes an array or a set, and change nothing.
    if (own === 0 && CHANGING.test(name) && (name !== 'add' || !helpers.has(name))) effects.changes = true;
    effects.changes ||= helperEffects(name, 'this', own).changes;
    effects.changes ||= depths.some((depth, position) => helperEffects(name, position, depth).changes);
    effects.handsToAny ||=
      (depths.includes(0) && (text === '' || this.syntax.variables.has(node.callee))) ||
      depths.some((depth, position) => helperEffects(name, position, depth).handsToAny);
    const reads = text.startsWith('Math.') || LISTING.test(name) || VISITING.test(name);
    effects.handsOn ||= !reads && Math.min(own, ...depths) === 0;
  }

  private calleeOf({ callee }: AnyNode & { type: 'CallExpression' }): {
    name: string;
    text: string;
    receiver?: AnyNode;
  } {
    // A module that was compiled to CommonJS calls an import as `(0, module.name)()`.
    const called = callee.type === 'SequenceExpression' ? (callee.expressions.at(-1) as AnyNode) : callee;
    if (called.type === 'Identifier') return { name: called.name, text: called.name };
    if (called.type !== 'MemberExpression' || called.computed) return { name: '', text: '' };
    const { object: receiver, property } = called;
    const name = `${property.type === 'PrivateIdentifier' ? '#' : ''}${Reflect.get(property, 'name')}`;
    return { name, receiver, text: `${receiver.type === 'Identifier' ? receiver.name : ''}.${name}` };
  }

  private depthOf(node: AnyNode | null | undefined): Depth {
    const least = (nodes: readonly (AnyNode | null)[]): Depth =>
      nodes.reduce((depth, each) => Math.min(depth, this.depthOf(each)), UNRELATED);
    switch (node?.type) {
      case 'Identifier':
        return this.depths.get(this.syntax.variables.get(node) ?? node.name) ?? UNRELATED;
      case 'ThisExpression':
        return this.depths.get('this') ?? UNRELATED;
      case 'MemberExpression':
        return inside(this.depthOf(node.object));
      case 'SpreadElement':
        return inside(this.depthOf(node.argument));
      case 'ArrayExpression':
        return least(node.elements) + 1;
      case 'ObjectExpression':
        return least(node.properties.filter(({ type }) => type === 'SpreadElement')) + 1;
      case 'ChainExpression':
        return this.depthOf(node.expression);
      case 'AwaitExpression':
        return this.depthOf(node.argument);
      case 'LogicalExpression':
        return least([node.left, node.right]);
      case 'AssignmentExpression':
        return least([node.left, node.right]);
      case 'ConditionalExpression':
        return least([node.consequent, node.alternate]);
      case 'SequenceExpression':
        return this.depthOf(node.expressions.at(-1));
      case 'CallExpression':
        return this.resultOf(node);
      default:
        return UNRELATED;
    }
  }

  private resultOf(node: AnyNode & { type: 'CallExpression' }): Depth {
    const { name, receiver, text } = this.calleeOf(node);
    if (STATIC_LISTING.test(text)) return Math.max(this.depthOf(node.arguments[0]), 1);
    const own = this.depthOf(receiver);
    if (LISTING.test(name)) return Math.max(own, 1);
    if (PICKING.test(name)) return inside(own);
    if (name === 'sort' || name === 'reverse' || name === 'next') return own;
    const fromArguments = node.arguments.map((each, at) => helperEffects(name, at, this.depthOf(each)).returned);
    return Math.min(helperEffects(name, 'this', own).returned, ...fromArguments);
  }
}

function inside(depth: Depth): Depth {
  return Math.max(depth - 1, 0);
}

const MAX_DEPTH = 3;

function helperEffects(name: string, position: number | 'this', depth: Depth): Effects {
  if (depth > MAX_DEPTH) return NONE;
  const all = (helpers.get(name) ?? []).map((source) => effectsOn(source, position, depth));
  const returned = Math.min(...all.map((effects) => effects.returned));
  const handsToAny = all.some((effects) => effects.handsToAny);
  return { changes: all.some((effects) => effects.changes), handsOn: false, handsToAny, returned };
}

/** What the function does to its argument at `position`. With a `depth` of 1, to the items of a new list there. */
export function effectsOn(source: string, position: number | 'this', depth: Depth = 0): Effects {
  return remembered(known, `${position} ${depth} ${source}`, (key) => {
    // For a helper that calls itself.
    known.set(key, NONE);
    const syntax = syntaxOf(source);
    return syntax ? new Flow(syntax, position, depth).effects : { ...NONE, handsOn: true };
  });
}
