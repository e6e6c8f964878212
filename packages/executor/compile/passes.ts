// Tells a second pass over a partition's rows from going on after a partial one. Both may find the rows at their end.
import type { AnyNode } from 'acorn';
import { ancestorsOf, parametersOf, type Syntax, syntaxOf, type Use } from '../../core/closure/parameters.js';
import { isNews } from '../../core/log/once.js';
import { currentTask } from '../task/current.js';
import { blame } from './checks.js';

/** The functions that `(index, ...rows)` wrappers hand their rows to. */
const wrapped = new WeakMap<object, object>();

export function passingRowsTo<W extends object>(f: object, wrapper: W): W {
  wrapped.set(wrapper, f);
  return wrapper;
}

/** Which function of `f(index, ...rows)` is the user's, and which of its parameters an input is. */
export function readerOf(f: object, input: number): { source: string; position: number } {
  const inner = wrapped.get(f);
  return { source: Function.prototype.toString.call(inner ?? f), position: inner ? input : input + 1 };
}

const LOOP = /^(For|While|DoWhile)/;

function extentOf(syntax: Syntax, { node, parent }: Use): 'whole' | 'part' | 'unknown' {
  if (parent.type === 'SpreadElement' || parent.type === 'YieldExpression') return 'whole';
  if (parent.type === 'VariableDeclarator' && parent.id.type === 'ArrayPattern') {
    return parent.id.elements.at(-1)?.type === 'RestElement' ? 'whole' : 'part';
  }
  if (parent.type === 'MemberExpression') {
    return /^(toArray|reduce|forEach)$/.test(Reflect.get(parent.property, 'name') ?? '') ? 'whole' : 'unknown';
  }
  if (parent.type === 'NewExpression' || parent.type === 'CallExpression') {
    const callee = parent.callee.type === 'MemberExpression' ? parent.callee.property : parent.callee;
    return /^(from|fromAsync|fromEntries|Set|Map)$/.test(Reflect.get(callee, 'name') ?? '') ? 'whole' : 'unknown';
  }
  if (parent.type !== 'ForOfStatement' || parent.right !== node) return 'unknown';
  const leaves = (each: AnyNode): boolean =>
    /^(Break|Return)/.test(each.type) && ancestorsOf(syntax, each).includes(parent);
  return [...syntax.parents.keys()].some(leaves) ? 'part' : 'whole';
}

/** Undefined where the source does not say, as when helpers do the reading. */
function readsTwice({ source, position }: ReturnType<typeof readerOf>): boolean | undefined {
  const syntax = syntaxOf(source);
  const uses = parametersOf(source)[position]?.uses;
  if (!syntax || !uses) return undefined;
  const extents = uses.map((use) => extentOf(syntax, use));
  const isRepeated = ({ parent }: Use): boolean => ancestorsOf(syntax, parent).some(({ type }) => LOOP.test(type));
  if (uses.some((use, i) => extents[i] === 'whole' && (i < uses.length - 1 || isRepeated(use)))) return true;
  return extents.includes('part') ? false : undefined;
}

type Trace = { stack?: string };

/** Cheap until its text is read. */
function trace(): Trace {
  const holder = {};
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 6;
  Error.captureStackTrace(holder);
  Error.stackTraceLimit = stackTraceLimit;
  return holder;
}

/** The loop that asked for the rows, below the frames of `trace`, `start` and the rows' own method. */
function loopOf(made: Trace | undefined): string | undefined {
  return String(made?.stack)
    .split('\n')
    .slice(4)
    .find((frame) => /:\d+/.test(frame));
}

/** Hears of each pass that the function `f` starts over one of its inputs. */
export class Passes {
  private count = 0;
  private emptyCount = 0;
  private first: Trace | undefined;

  constructor(
    private readonly f: object,
    private readonly input: number,
    private readonly site: string,
  ) {}

  /** `spent`: there were rows, and a pass has met their end. */
  start(spent: boolean): void {
    const here = spent || this.count === 0 ? trace() : undefined;
    if (!spent) {
      if (this.count++ === 0) this.first = here;
      return;
    }
    if (++this.emptyCount > 2) return;
    // A loop that takes rows a few at a time learns of their end by one empty pass, in the same place as the others.
    const looksRepeated = (): boolean =>
      this.count === 1 && (this.emptyCount > 1 || loopOf(here) !== loopOf(this.first));
    if (!(readsTwice(readerOf(this.f, this.input)) ?? looksRepeated()) || !isNews(`again ${this.site}`)) return;
    currentTask()?.host.warn(
      `${blame(this.site, 'walks its rows a second time, and finds none')}. ` +
        'They can be read only once: to keep them, start with const all = [...rows].',
    );
  }
}
