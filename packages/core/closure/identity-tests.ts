import type { AnyNode } from 'acorn';
import { ConstantNames } from '../codec/constants.js';
import { rootOf, type Source, Surroundings } from './paths.js';
import { variablesOf } from './syntax.js';
import { asWritten } from './written-names.js';

/** A comparison such as `row.level === Level.ERROR`, of a record or a part of it with a captured object. */
export interface IdentityTest {
  /** As it is written. */
  readonly name: string;
  readonly object: object;
}

function comparisonsIn(node: AnyNode): [AnyNode, AnyNode][] {
  if (node.type === 'BinaryExpression' && /^[=!]==?$/.test(node.operator)) {
    return [
      [node.left, node.right],
      [node.right, node.left],
    ];
  }
  if (node.type !== 'SwitchStatement') return [];
  return node.cases.flatMap(({ test }): [AnyNode, AnyNode][] => (test ? [[node.discriminant, test]] : []));
}

/** Leaves out an object that the function also uses in another way, as it may put it into the records itself. */
export function identityTests(source: Source): IdentityTest[] {
  const { parsed, free } = source.analysis;
  const { root, program, text } = parsed;
  if (free.length === 0 || !('params' in root) || !/[=!]=|\bswitch\b/.test(text)) return [];
  const code = new Surroundings(source);
  const constants = new ConstantNames();
  const objectAt = (node: AnyNode): object | undefined => {
    const variable = code.variable(rootOf(node));
    const value = variable && code.follow(node, variable.value);
    if (typeof value !== 'object' || value === null) return undefined;
    return constants.of(value) === undefined ? value : undefined;
  };
  const compared = code.nodes.flatMap(comparisonsIn).filter(([, other]) => objectAt(other));
  if (compared.length === 0) return [];
  const parameters = new Set(variablesOf(program, root).flatMap(({ references }) => references));
  const usedOtherwise = new Set(
    code.nodes.filter((node) => !compared.some(([, other]) => other === node)).map(objectAt),
  );
  return compared
    .filter(([record, other]) => parameters.has(rootOf(record)) && !usedOtherwise.has(objectAt(other)))
    .map(([, other]) => ({ name: asWritten(code.textOf(other), source), object: objectAt(other) as object }));
}
