import type { AnyNode, Options, Program, Token } from 'acorn';
import { Refused } from '../codec/scalars.js';
import { messageOf } from '../errors.js';
import { requireCompiled } from '../require-compiled.js';

let loadedAcorn: typeof import('acorn') | undefined;
let loadedEslintScope: typeof import('eslint-scope') | undefined;

export function acorn(): typeof import('acorn') {
  loadedAcorn ??= requireCompiled<typeof import('acorn')>('acorn');
  return loadedAcorn;
}

export function eslintScope(): typeof import('eslint-scope') {
  loadedEslintScope ??= requireCompiled<typeof import('eslint-scope')>('eslint-scope');
  return loadedEslintScope;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === 'string';
  return Object.values(node).flat().filter(isNode);
}

/** Whether `child` has a `this` of its own, and not the one around `parent`. */
export function bindsThis(parent: AnyNode, child: AnyNode): boolean {
  if (parent.type === 'PropertyDefinition') return child === parent.value;
  return parent.type === 'FunctionExpression' || parent.type === 'FunctionDeclaration' || parent.type === 'StaticBlock';
}

/** A function's source, inside the few characters that make it a program. */
export interface Parsed {
  readonly text: string;
  /** Where the source lies in `text`. */
  readonly start: number;
  readonly end: number;
  readonly program: Program;
  /** A function, an arrow or a class, or the member that a method was written as. */
  readonly root: AnyNode;
  readonly tokens: readonly Token[];
  /** Where the parser supplied a semicolon. */
  readonly semicolons: readonly number[];
  readonly strict: boolean;
}

const FORMS = [
  ['(', '\n)'],
  ['({', '\n})'],
  ['(class {', '\n})'],
];

export function parseFunction(source: string): Parsed {
  let firstFailure: unknown;
  for (const sourceType of ['module', 'script'] as const) {
    for (const [before, after] of FORMS) {
      const text = before + source + after;
      const tokens: Token[] = [];
      const semicolons: number[] = [];
      const options: Options = {
        ecmaVersion: 'latest',
        sourceType,
        ranges: true,
        allowSuperOutsideMethod: true,
        checkPrivateFields: false,
        onToken: tokens,
        onInsertedSemicolon: (offset) => semicolons.push(offset),
      };
      try {
        const program = acorn().parse(text, options);
        const [start, end] = [before.length, before.length + source.length];
        let root: AnyNode = program;
        while (root.start < start || root.type === 'ClassBody') root = childrenOf(root)[0];
        const inside = tokens.filter((token) => token.start >= start && token.end <= end);
        const needed = semicolons.filter((offset) => offset < end);
        return { text, start, end, program, root, tokens: inside, semicolons: needed, strict: sourceType === 'module' };
      } catch (error) {
        firstFailure ??= error;
      }
    }
  }
  throw new Refused(
    `a function whose source does not stand alone (${messageOf(firstFailure)})`,
    'Read what it needs from its surroundings into a constant, and use the constant.',
  );
}

export interface FreeReference {
  readonly identifier: AnyNode & { name: string };
  readonly assigns: boolean;
}

function scopesOf(program: Program): ReturnType<typeof import('eslint-scope').analyze> {
  const options = { ecmaVersion: 2022, sourceType: 'script', ignoreEval: true, fallback: 'iteration' } as const;
  return eslintScope().analyze(program as never, options);
}

/** The variables that `node` declares, with the identifiers that refer to each. */
export function variablesOf(program: Program, node: AnyNode): { declaration: AnyNode; references: AnyNode[] }[] {
  return scopesOf(program)
    .getDeclaredVariables(node as never)
    .map(({ identifiers, references }) => ({
      declaration: identifiers[0] as unknown as AnyNode,
      references: references.map(({ identifier }) => identifier as unknown as AnyNode),
    }));
}

/** For each identifier of a variable that the program declares, the first identifier that declares it. */
export function localVariables(program: Program): Map<AnyNode, AnyNode> {
  const found = new Map<unknown, unknown>();
  for (const { identifiers, references } of scopesOf(program).scopes.flatMap(({ variables }) => variables)) {
    if (identifiers.length === 0) continue;
    for (const identifier of identifiers) found.set(identifier, identifiers[0]);
    for (const { identifier } of references) found.set(identifier, identifiers[0]);
  }
  return found as Map<AnyNode, AnyNode>;
}

/** The uses of variables that the function does not declare. */
export function freeReferences(program: Program): FreeReference[] {
  const { globalScope } = scopesOf(program);
  return (globalScope?.through ?? []).map((reference) => ({
    identifier: reference.identifier as unknown as FreeReference['identifier'],
    assigns: reference.isWrite(),
  }));
}
