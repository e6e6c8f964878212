import type { AnyNode, ImportDeclaration, Program } from 'acorn';
import { SHELL_VARIABLES } from '../../core/closure/names.js';
import { acorn, childrenOf } from '../../core/closure/syntax.js';
import { transform } from '../loader/compile.js';

/** What one input becomes. */
export interface Entry {
  /** A CommonJS module. It exports a function that takes the shell's variables, and resolves to `[value]` or `[]`. */
  code: string;
  /** The variables that it declares. */
  names: string[];
}

const LOAD = '__sparkletLoad';
const UNFINISHED = /end of file|Expected "\*\/"|Unterminated (template|string) literal/;

/** Whether more lines could turn `source` into a program. */
export function isUnfinished(source: string, error: unknown): boolean {
  const { message } = error as Error;
  return UNFINISHED.test(message) && (!message.includes('Unterminated') || source.includes('`'));
}

function boundNames(pattern: AnyNode): string[] {
  if (pattern.type === 'Identifier') return [pattern.name];
  if (pattern.type === 'Property') return boundNames(pattern.value);
  return pattern.type === 'AssignmentPattern' ? boundNames(pattern.left) : childrenOf(pattern).flatMap(boundNames);
}

function importCall({ source, specifiers }: ImportDeclaration): string {
  const members = specifiers.map((specifier) => {
    if (specifier.type !== 'ImportSpecifier') return specifier.type === 'ImportDefaultSpecifier' ? 'default' : null;
    return specifier.imported.type === 'Identifier' ? specifier.imported.name : specifier.imported.value;
  });
  const targets = specifiers.map((specifier) => specifier.local.name);
  return `[${targets}] = await ${LOAD}(import(${source.raw}), ${source.raw}, ${JSON.stringify(members)});`;
}

/** Declarations become assignments to the shell's variables, so that a name can be declared again. */
function rewrite(code: string, program: Program): Entry {
  const names: string[] = [];
  const hoisted: string[] = [];
  let [body, done] = ['', 0];
  // Line breaks are kept, for the source map.
  const replace = (start: number, end: number, text: string): void => {
    body += code.slice(done, start) + text + code.slice(start, end).replace(/[^\n]/g, '');
    done = end;
  };
  for (const node of program.body) {
    const { start, end } = node;
    if (node.type === 'VariableDeclaration') {
      names.push(...node.declarations.flatMap(({ id }) => boundNames(id)));
      replace(start, node.declarations[0].start, '0,('.padEnd(node.declarations[0].start - start));
      for (const { init, end: after } of node.declarations) if (!init) replace(after, after, ' = void 0');
      replace(end - 1, end, ');');
    } else if (node.type === 'ClassDeclaration') {
      names.push(node.id.name);
      replace(start, start, `${node.id.name} = `);
      replace(end, end, ';');
    } else if (node.type === 'FunctionDeclaration') {
      names.push(node.id.name);
      hoisted.push(`${SHELL_VARIABLES}.${node.id.name} = ${node.id.name};`);
    } else if (node.type === 'ImportDeclaration') {
      names.push(...node.specifiers.map((specifier) => specifier.local.name));
      replace(start, end, importCall(node));
    } else if (node.type.startsWith('Export')) {
      replace(start, end, '');
    } else if (node.type === 'ExpressionStatement' && node === program.body.at(-1)) {
      replace(start, start, 'return [await (');
      replace(end - 1, end, ')];');
    }
  }
  const head = `module.exports = (${SHELL_VARIABLES}, ${LOAD}) => { with (${SHELL_VARIABLES}) return (async () => { 'use strict';`;
  return { code: `${head}${hoisted.join('')}${body}${code.slice(done)}\nreturn []; })(); };`, names };
}

function compile(source: string, name: string): Entry {
  const code = transform(source, name, {
    loader: 'ts',
    format: 'esm',
    // The first line is left for the wrapper.
    banner: ' ',
    // An import that this entry does not use is there for the next one.
    tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
    sourcefile: name,
    sourcemap: 'inline',
    sourcesContent: false,
  });
  return rewrite(code, acorn().parse(code, { ecmaVersion: 'latest', sourceType: 'module' }));
}

/** Compiles TypeScript typed at the prompt. Throws `APP_SYNTAX`. */
export function compileEntry(source: string, name: string): Entry {
  if (/^\s*\{[\s\S]*\}\s*$/.test(source)) {
    try {
      return compile(`(${source})`, name);
    } catch {
      // It is a block, and no object.
    }
  }
  return compile(source, name);
}
