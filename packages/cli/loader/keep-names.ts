import type { AnyNode } from 'acorn';
import { parseProgram } from '../../core/closure/program.js';
import { childrenOf } from '../../core/closure/syntax.js';

const HELPER = /^var (__name\d*) = \(target, value\) => /m;

/** The name that JavaScript gives `definition`, which `parent` holds. */
function naturalName(definition: AnyNode, parent: AnyNode): unknown {
  if ('id' in definition && definition.id?.type === 'Identifier') return definition.id.name;
  const nameOf = (node: AnyNode): unknown => (node.type === 'Identifier' ? node.name : undefined);
  switch (parent.type) {
    case 'VariableDeclarator':
      return nameOf(parent.id);
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return nameOf(parent.left);
    case 'Property':
    case 'PropertyDefinition':
      return parent.computed ? undefined : nameOf(parent.key);
    default:
      return undefined;
  }
}

/**
 * esbuild renames a function that shadows another, and `keepNames` mends that with a call at every definition.
 * Such a call costs more than making the function, so this blanks out those that change nothing. Positions stay.
 */
export function dropNeedlessNaming(code: string): string {
  const helper = HELPER.exec(code)?.[1];
  const program = helper && parseProgram(code);
  if (!program) return code;
  const blanks: [start: number, end: number][] = [];
  const namingIn = (node: AnyNode | undefined): { subject: AnyNode; name: unknown } | undefined => {
    const call = node?.type === 'ExpressionStatement' ? node.expression : node;
    if (call?.type !== 'CallExpression' || call.callee.type !== 'Identifier' || call.callee.name !== helper) return;
    const [subject, name] = call.arguments;
    return name?.type === 'Literal' ? { subject, name: name.value } : undefined;
  };
  const visit = (node: AnyNode, parent: AnyNode): void => {
    const naming = namingIn(node);
    if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
      for (const member of node.body.body) {
        const inner = member.type === 'StaticBlock' && member.body.length === 1 ? namingIn(member.body[0]) : undefined;
        if (inner && inner.name === naturalName(node, parent)) blanks.push([member.start, member.end]);
      }
    } else if (naming && node.type === 'ExpressionStatement') {
      const { subject, name } = naming;
      if (subject.type === 'Identifier' && subject.name === name) blanks.push([node.start, node.end - 1]);
    } else if (naming && /FunctionExpression$/.test(naming.subject.type)) {
      const { subject, name } = naming;
      // The parentheses stay.
      if (name === naturalName(subject, parent))
        blanks.push([node.start, node.start + helper.length], [code.lastIndexOf(',', node.end - 1), node.end - 1]);
    }
    for (const child of childrenOf(node)) visit(child, node);
  };
  visit(program, program);
  let [result, at] = ['', 0];
  for (const [start, end] of blanks.sort(([a], [b]) => a - b)) {
    result += code.slice(at, start) + code.slice(start, end).replace(/[^\n]/g, ' ');
    at = end;
  }
  return result + code.slice(at);
}
