import type { AnyNode } from 'acorn';
import { THIS_GETTER } from '../../core/closure/names.js';
import { parseProgram } from '../../core/closure/program.js';
import { bindsThis, childrenOf } from '../../core/closure/syntax.js';
import { insertAll, startOfBody } from './insertions.js';

/** It mentions itself so that V8 keeps it among the variables of the functions beside it. */
const GETTER = `const ${THIS_GETTER} = () => (${THIS_GETTER}, this);`;

/** A cheap test that spares most files the parse. */
export function mayNeedThis(code: string): boolean {
  return code.includes('=>') && /\bthis\b/.test(code);
}

/**
 * Declares a getter of `this` beside each arrow that uses it, so that a capture can read it. The
 * arrows themselves and all line numbers stay as they are.
 */
export function exposeThis(code: string): string {
  const program = mayNeedThis(code) ? parseProgram(code) : undefined;
  if (!program) return code;
  const insertions = new Map<number, string>();
  const visit = (node: AnyNode, bodyStart: number | undefined, arrow: AnyNode | undefined): void => {
    if (node.type === 'ThisExpression' && arrow) {
      if (bodyStart !== undefined) insertions.set(bodyStart, `;${GETTER}`);
      // In a field's initialiser or a parameter's default there is no room for a statement.
      else insertions.set(arrow.start, `(() => { ${GETTER} return `).set(arrow.end, '; })()');
    }
    for (const child of childrenOf(node)) {
      if (bindsThis(node, child)) {
        const isBody = child.type === 'BlockStatement' && node.type !== 'StaticBlock';
        visit(child, isBody ? startOfBody(child) : undefined, undefined);
      } else {
        visit(child, bodyStart, arrow ?? (node.type === 'ArrowFunctionExpression' ? node : undefined));
      }
    }
  };
  visit(program, undefined, undefined);
  return insertAll(code, insertions);
}
