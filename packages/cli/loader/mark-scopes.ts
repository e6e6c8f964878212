import type { AnyNode } from 'acorn';
import { SCOPE_MARK } from '../../core/closure/names.js';
import { namesIn, parseProgram } from '../../core/closure/program.js';
import { childrenOf } from '../../core/closure/syntax.js';
import { insertAll, startOfBody } from './insertions.js';

/** It mentions itself so that V8 keeps it among the scope's variables. */
const MARK = `const ${SCOPE_MARK} = () => ${SCOPE_MARK};`;

/** A cheap test that spares many files the parse: something other than a declaration assigns to a variable. */
export function mayNeedMarks(code: string): boolean {
  return /\+\+|--|[-+*/%&|^?]=(?!=)|(?<!\b(?:const|let|var)\s+|[.\w$])[\w$]+\s*=(?![=>])|[\]}]\s*=(?![=>])/.test(code);
}

function assignedBy(node: AnyNode): string[] {
  if (node.type === 'UpdateExpression') return namesIn(node.argument);
  return /^(AssignmentExpression|For(In|Of)Statement)$/.test(node.type)
    ? namesIn((node as { left: AnyNode }).left)
    : [];
}

/** A function or a block. */
interface Scope {
  readonly node: AnyNode;
  readonly outer: Scope | undefined;
  readonly names: Set<string>;
}

function functionOf(scope: Scope): Scope {
  return 'params' in scope.node || !scope.outer ? scope : functionOf(scope.outer);
}

/** The scopes with a variable that a function inside them assigns. */
function scopesToMark(program: AnyNode): Set<AnyNode> {
  const assignments: [name: string, from: Scope][] = [];
  const stack: [AnyNode, Scope][] = [[program, { node: program, outer: undefined, names: new Set() }]];
  for (let top = stack.pop(); top; top = stack.pop()) {
    const [node, outer] = top;
    const isBody = 'params' in outer.node && outer.node.body === node;
    const opens = 'params' in node || (node.type === 'BlockStatement' && !isBody);
    const scope = opens ? { node, outer, names: new Set('params' in node ? node.params.flatMap(namesIn) : []) } : outer;
    if (node.type === 'VariableDeclaration') {
      const { names } = node.kind === 'var' ? functionOf(scope) : scope;
      for (const name of node.declarations.flatMap(({ id }) => namesIn(id))) names.add(name);
    }
    for (const name of assignedBy(node)) assignments.push([name, scope]);
    for (const child of childrenOf(node)) stack.push([child, scope]);
  }
  const marked = new Set<AnyNode>();
  for (const [name, from] of assignments) {
    let home = from;
    while (home.outer && !home.names.has(name)) home = home.outer;
    if (home.outer && functionOf(home) !== functionOf(from)) marked.add(home.node);
  }
  return marked;
}

/**
 * V8 shows a scope as a copy of its variables, so two calls of one function look alike while their variables are equal.
 * Where a closure assigns one it matters which is which, so such a scope gets a value that differs for each call.
 */
export function markScopes(code: string): string {
  const program = mayNeedMarks(code) ? parseProgram(code) : undefined;
  if (!program) return code;
  const insertions = [...scopesToMark(program)].flatMap((node): [number, string][] => {
    const body = 'params' in node ? node.body : node;
    if (body.type === 'BlockStatement') return [[startOfBody(body), `;${MARK}`]];
    // An arrow's body may stand in parentheses that are no part of its node.
    const afterArrow = code.lastIndexOf('=>', body.start) + 2;
    const isPlain = /^[\s(]*$/.test(code.slice(afterArrow, body.start));
    return isPlain
      ? [
          [afterArrow, `{ ${MARK} return (`],
          [node.end, '); }'],
        ]
      : [];
  });
  return insertAll(code, insertions);
}
