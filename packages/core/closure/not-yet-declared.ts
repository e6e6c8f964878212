// Node 22 and later tell a variable whose declaration has not run. Node 20 shows it as `undefined`, so there the
// script's text and the stack must tell.
import type { Debugger } from 'node:inspector';
import type { AnyNode } from 'acorn';
import { remembered } from './cache.js';
import { type Location, post } from './inspector.js';
import { lineStarts } from './layout.js';
import { namesIn, parseProgram } from './program.js';
import { originalPosition, scriptOf } from './scripts.js';
import { childrenOf } from './syntax.js';
import { textOf } from './variables.js';

const TELLS_ITSELF = Number.parseInt(process.versions.node, 10) >= 22;
const MAX_FRAMES = 100;

interface Range {
  readonly start: number;
  readonly end: number;
}

/** While its function runs at a place in `before`, but not in one of `nested`, the variable has no value. */
interface Declaration {
  readonly before: Range;
  readonly nested: readonly Range[];
  readonly lines: readonly number[];
}

function declares(pattern: AnyNode, name: string): boolean {
  return namesIn(pattern).includes(name);
}

/** A `let` without a value reads as `undefined` after its declaration too, so nothing is lost by ignoring it. */
function declarationIn(statement: AnyNode, name: string): AnyNode | undefined {
  if ('declaration' in statement) return statement.declaration ? declarationIn(statement.declaration, name) : undefined;
  if (statement.type === 'ClassDeclaration') return statement.id?.name === name ? statement : undefined;
  if (statement.type !== 'VariableDeclaration' || statement.kind === 'var') return undefined;
  return statement.declarations.find(({ id, init }) => init && declares(id, name));
}

function functionsIn(node: AnyNode): AnyNode[] {
  return childrenOf(node).flatMap((child) => ('params' in child ? [child] : functionsIn(child)));
}

function scriptSource(scriptId: string): string {
  post('Debugger.enable');
  try {
    return post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId }).scriptSource;
  } finally {
    post('Debugger.disable');
  }
}

function findDeclaration(name: string, { scriptId, lineNumber, columnNumber }: Location): Declaration | false {
  const script = scriptOf(scriptId);
  const written = textOf(originalPosition(script, lineNumber, columnNumber)?.file ?? script.file);
  const word = `(?<![\\w$.])${name.replaceAll('$', '\\$')}(?![\\w$])`;
  // Asking the debugger for the code that runs is slow, and most variables that are undefined fail this test.
  if (!new RegExp(`\\bclass\\s+${word}|\\b(const|let)\\s[^;]*?${word}[^;]*?=`).test(written)) return false;
  const source = scriptSource(scriptId);
  const lines = lineStarts(source);
  const at = lines[lineNumber] + columnNumber;
  let found: { block: AnyNode; declaration: AnyNode } | undefined;
  for (
    let node = parseProgram(source);
    node;
    node = childrenOf(node).find(({ start, end }) => start <= at && at < end)
  ) {
    const variables = 'params' in node ? node.params : [];
    if (variables.some((parameter) => declares(parameter, name))) found = undefined;
    for (const child of childrenOf(node)) {
      const declaration = declarationIn(child, name);
      const isOther = child.type === 'VariableDeclaration' && child.declarations.some(({ id }) => declares(id, name));
      if (declaration || isOther) found = declaration && { block: node, declaration };
    }
  }
  if (!found) return false;
  const nested = functionsIn(found.block).map(({ start, end }) => ({ start, end }));
  return { before: { start: found.block.start, end: found.declaration.end }, nested, lines };
}

function callSites(): NodeJS.CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Object.assign(Error, { prepareStackTrace: (_: Error, sites: unknown) => sites, stackTraceLimit: MAX_FRAMES });
  try {
    return new Error().stack as unknown as NodeJS.CallSite[];
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

const declarations = new Map<string, Declaration | false>();

/** For a variable that the function at `location` finds undefined. */
export function isNotYetDeclared(name: string, location: Location): boolean {
  if (TELLS_ITSELF) return false;
  const key = [location.scriptId, location.lineNumber, location.columnNumber, name].join();
  const declaration = remembered(declarations, key, () => findDeclaration(name, location));
  if (!declaration) return false;
  const { url, file } = scriptOf(location.scriptId);
  return callSites().some((site) => {
    if (site.getFileName() !== url && site.getFileName() !== file) return false;
    const at = declaration.lines[(site.getLineNumber() ?? 0) - 1] + (site.getColumnNumber() ?? 0) - 1;
    const holds = ({ start, end }: Range): boolean => start <= at && at < end;
    return holds(declaration.before) && !declaration.nested.some(holds);
  });
}
