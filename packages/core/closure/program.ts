// The syntax of whole files.
import type { AnyNode } from 'acorn';
import { acorn, childrenOf } from './syntax.js';

/** Undefined for code with a syntax error, which Node reports in its own words when it runs the code. */
export function parseProgram(code: string): AnyNode | undefined {
  for (const sourceType of ['module', 'commonjs'] as const) {
    try {
      return acorn().parse(code, {
        ecmaVersion: 'latest',
        sourceType,
        allowAwaitOutsideFunction: sourceType === 'module',
      });
    } catch {
      // It may be of the other kind.
    }
  }
  return undefined;
}

/** The variables that a pattern, such as `{ a, b: [c = 1] }`, declares or assigns. */
export function namesIn(pattern: AnyNode): string[] {
  if (pattern.type === 'Identifier') return [pattern.name];
  if (pattern.type === 'Property') return namesIn(pattern.value);
  if (pattern.type === 'AssignmentPattern') return namesIn(pattern.left);
  return /Pattern$|^RestElement$/.test(pattern.type) ? childrenOf(pattern).flatMap(namesIn) : [];
}
