import type { AnyNode } from 'acorn';
import type { Edit } from './layout.js';
import type { Parsed } from './syntax.js';
import { textBuiltins } from './text-builtins.js';

type Call = AnyNode & { type: 'CallExpression' };
type Name = keyof typeof textBuiltins;

const CONVERTERS = new Set(['Number', 'parseFloat', 'Number.parseFloat']);

/** Finds the calls in a function that `textBuiltins` can make faster, and gives the edits that redirect them. */
export class TextCalls {
  private readonly namesAreFree: boolean;
  /** Calls of `split` that are part of a longer rewritten chain. */
  private readonly taken = new Set<AnyNode>();

  constructor(private readonly parsed: Parsed) {
    this.namesAreFree = Object.keys(textBuiltins).every((name) => !parsed.text.includes(name));
  }

  /** For `text.split(',')`, `items.map(Number)` and the two together. Outer calls must come before inner ones. */
  ofMethod(node: AnyNode): Edit[] {
    if (node.type !== 'CallExpression' || !this.namesAreFree || this.taken.has(node)) return [];
    if (isSplit(node)) return this.redirect('$spl$', node);
    if (!isMethodCall(node, 'map') || !CONVERTERS.has(this.textOf(node.arguments[0]))) return [];
    const inner = receiverOf(node);
    if (inner.type !== 'CallExpression' || !isSplit(inner) || inner.start !== node.start)
      return this.redirect('$mn$', node);
    this.taken.add(inner);
    const [prefix, { start }] = this.redirect('$spn$', inner);
    return [prefix, { start, end: this.openingOf(node).end, text: `,${this.textOf(inner.arguments[0])},` }];
  }

  /** For `Number(text)` and its like. They hold only if `identifier` turns out to be the global. */
  ofGlobal(identifier: AnyNode, parents: ReadonlyMap<AnyNode, AnyNode>): Edit[] {
    const parent = parents.get(identifier);
    const callee = parent?.type === 'MemberExpression' ? parent : identifier;
    const call = parents.get(callee);
    // In sloppy code a `with` may hide the global.
    if (!this.namesAreFree || !this.parsed.strict || !CONVERTERS.has(this.textOf(callee))) return [];
    if (call?.type !== 'CallExpression' || call.callee !== callee || !hasOneArgument(call)) return [];
    const text: Name = this.textOf(callee) === 'Number' ? '$num$' : '$flt$';
    return [{ start: callee.start, end: callee.end, text }];
  }

  /** Turns `receiver.method(` into `name(receiver,`. */
  private redirect(name: Name, call: Call): Edit[] {
    const { tokens } = this.parsed;
    const opening = this.openingOf(call);
    const dot = tokens[tokens.indexOf(opening) - 2];
    return [
      // The space parts it from a keyword before it.
      { start: call.start, end: call.start, text: ` ${name}(` },
      { start: dot.start, end: opening.end, text: ',' },
    ];
  }

  private openingOf(call: Call): Parsed['tokens'][number] {
    return this.parsed.tokens.find((token) => token.start >= call.callee.end) as Parsed['tokens'][number];
  }

  private textOf({ start, end }: AnyNode): string {
    return this.parsed.text.slice(start, end);
  }
}

function hasOneArgument(call: Call): boolean {
  return call.arguments.length === 1 && call.arguments[0].type !== 'SpreadElement';
}

function receiverOf(call: Call): AnyNode {
  return (call.callee as AnyNode & { type: 'MemberExpression' }).object;
}

/** Whether a `?.` in the chain may skip the rest of it. */
function mayShortCircuit(node: AnyNode): boolean {
  if (node.type === 'CallExpression') return node.optional || mayShortCircuit(node.callee);
  return node.type === 'MemberExpression' && (node.optional || mayShortCircuit(node.object));
}

function isMethodCall(node: Call, method: string): boolean {
  if (!hasOneArgument(node) || mayShortCircuit(node)) return false;
  const { callee } = node;
  // It starts later than the call if it is in parentheses.
  if (callee.type !== 'MemberExpression' || callee.start !== node.start || callee.object.type === 'Super') return false;
  return !callee.computed && callee.property.type === 'Identifier' && callee.property.name === method;
}

function isSplit(node: Call): boolean {
  if (!isMethodCall(node, 'split')) return false;
  const [separator] = node.arguments;
  return separator.type === 'Literal' && typeof separator.value === 'string' && separator.value.length === 1;
}
