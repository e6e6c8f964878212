import type { AnyNode } from 'acorn';
import type { Edit } from './layout.js';
import type { Parsed } from './syntax.js';
import type { textBuiltins } from './text-builtins.js';

type Call = AnyNode & { type: 'CallExpression' };
type Parents = ReadonlyMap<AnyNode, AnyNode>;

const CONVERTERS = new Set(['Number', 'parseFloat', 'Number.parseFloat']);
/** On a string these have no effect but their result, so they may run twice. */
const PURE_METHODS = ['trim', 'trimStart', 'trimEnd', 'toLowerCase', 'toUpperCase'];

/** Finds the places in a function where `textBuiltins` can stand in. */
export class TextCalls {
  /** The names that the edits use. */
  readonly builtins = new Set<keyof typeof textBuiltins>();
  private readonly mayEdit: boolean;
  /** Calls of `split` that are part of a longer edited chain. */
  private readonly taken = new Set<AnyNode>();

  constructor(private readonly parsed: Parsed) {
    this.mayEdit = parsed.strict && !/\$split/.test(parsed.text);
  }

  /**
   * Puts a quick attempt before `line.split(',')` or `line.split(',').map(Number)`. The user's own call stays, so
   * that it gives its own errors, and the function's text still runs elsewhere. Outer calls must be given first.
   */
  editsFor(node: AnyNode): Edit[] {
    if (!this.mayEdit || this.taken.has(node)) return [];
    const mapping = methodCall(node, ['map'], 1);
    const convert = mapping && this.textOf(mapping.arguments[0]);
    const split = methodCall(mapping && CONVERTERS.has(convert ?? '') ? receiverOf(mapping) : node, ['split'], 1);
    const separator = split?.arguments[0].type === 'Literal' && split.arguments[0].value;
    const text = split && pureText(receiverOf(split));
    if (!text || typeof separator !== 'string' || separator.length !== 1) return [];
    if (split !== node && /[-.\d]/.test(separator)) return [];
    this.taken.add(split);
    const name = split === node ? '$split' : '$splitNumbers';
    this.builtins.add(name);
    const args = [text.join('.'), JSON.stringify(separator), ...(split === node ? [] : [convert])];
    const attempt = `typeof ${name}=='function'&&typeof ${text[0]}=='string'&&${name}(${args})`;
    return [
      { start: node.start, end: node.start, text: `(${attempt}||` },
      { start: node.end, end: node.end, text: ')' },
    ];
  }

  private textOf({ start, end }: AnyNode): string {
    return this.parsed.text.slice(start, end);
  }
}

/** Whether this use of `Number` or `parseFloat` only converts values, or reads a member such as `Number.isNaN`. */
export function onlyConverts(node: AnyNode, parents: Parents): boolean {
  const parent = parents.get(node);
  if (parent?.type === 'MemberExpression') {
    if (parent.computed || parent.property.type !== 'Identifier') return false;
    return parent.property.name !== 'parseFloat' || onlyConverts(parent, parents);
  }
  if (parent?.type !== 'CallExpression' || !hasArguments(parent, 1)) return false;
  return parent.callee === node || methodCall(parent, ['map'], 1) !== undefined;
}

function hasArguments(call: Call, count: number): boolean {
  return call.arguments.length === count && call.arguments.every(({ type }) => type !== 'SpreadElement');
}

function methodOf({ callee }: Call): string | undefined {
  if (callee.type !== 'MemberExpression' || callee.computed || callee.optional) return undefined;
  return callee.property.type === 'Identifier' ? callee.property.name : undefined;
}

function methodCall(node: AnyNode, methods: readonly string[], argumentCount: number): Call | undefined {
  if (node.type !== 'CallExpression' || node.optional || !hasArguments(node, argumentCount)) return undefined;
  return methods.includes(methodOf(node) ?? '') ? node : undefined;
}

function receiverOf(call: Call): AnyNode {
  return (call.callee as AnyNode & { type: 'MemberExpression' }).object;
}

/** The parts of `line` or of a chain such as `line.trim()`. */
function pureText(node: AnyNode): string[] | undefined {
  if (node.type === 'Identifier') return [node.name];
  const call = methodCall(node, PURE_METHODS, 0);
  const before = call && pureText(receiverOf(call));
  return before && [...before, `${methodOf(call)}()`];
}
