// Whether a function's source shows that it changes no object, not even one of its own.
import type { AnyNode } from 'acorn';
import type { Analysis } from './analysis.js';
import { childrenOf } from './syntax.js';

/** Methods of strings, numbers, arrays and JSON that change nothing. */
const READING =
  /^(at|charAt|charCodeAt|codePointAt|concat|endsWith|every|filter|find|findIndex|flat|flatMap|includes|indexOf|join|lastIndexOf|map|match|padEnd|padStart|parse|reduce|repeat|replace|replaceAll|slice|some|split|startsWith|stringify|substring|toFixed|toLowerCase|toString|toUpperCase|trim|trimEnd|trimStart)$/;

function isHarmlessCallee(callee: AnyNode): boolean {
  if (callee.type !== 'MemberExpression') return callee.type === 'Identifier' && callee.name !== 'eval';
  const { object, property, computed } = callee;
  if (object.type === 'Identifier' && object.name === 'Math') return true;
  return !computed && property.type === 'Identifier' && READING.test(property.name);
}

function isHarmless(node: AnyNode): boolean {
  switch (node.type) {
    case 'AssignmentExpression':
    case 'ForInStatement':
    case 'ForOfStatement':
      return node.left.type === 'Identifier' || node.left.type === 'VariableDeclaration';
    case 'UpdateExpression':
      return node.argument.type === 'Identifier';
    case 'UnaryExpression':
      return node.operator !== 'delete';
    case 'CallExpression':
    case 'NewExpression':
      return isHarmlessCallee(node.callee);
    default:
      return node.type !== 'TaggedTemplateExpression' && node.type !== 'ImportExpression';
  }
}

function isHarmlessWithin(node: AnyNode): boolean {
  return isHarmless(node) && childrenOf(node).every(isHarmlessWithin);
}

const known = new WeakMap<Analysis, boolean>();

/** The functions that it calls by name are not looked at. */
export function changesNoObject(analysis: Analysis): boolean {
  if (!known.has(analysis)) known.set(analysis, isHarmlessWithin(analysis.parsed.root));
  return known.get(analysis) as boolean;
}
