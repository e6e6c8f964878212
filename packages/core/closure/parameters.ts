// What a function's source does with its parameters.
import type { AnyNode } from 'acorn';
import { Refused } from '../codec/scalars.js';
import { remembered } from './cache.js';
import { childrenOf, parseFunction, variablesOf } from './syntax.js';

export interface Use {
  readonly node: AnyNode;
  readonly parent: AnyNode;
}

export interface Parameter {
  /** Empty for a pattern, whose uses are those of all its variables. */
  readonly name: string;
  readonly uses: readonly Use[];
}

function analyze(source: string): Parameter[] {
  const { root, program } = parseFunction(source);
  const f = root.type === 'Property' || root.type === 'MethodDefinition' ? root.value : root;
  if (!('params' in f)) return [];
  const parents = new Map<AnyNode, AnyNode>();
  const nodes: AnyNode[] = [f];
  for (const node of nodes) {
    for (const child of childrenOf(node)) {
      parents.set(child, node);
      nodes.push(child);
    }
  }
  const variables = variablesOf(program, f);
  return f.params.map((pattern) => ({
    name: pattern.type === 'Identifier' ? pattern.name : '',
    uses: variables
      .filter(({ declaration }) => pattern.start <= declaration.start && declaration.end <= pattern.end)
      .flatMap(({ references }) => references.map((node) => ({ node, parent: parents.get(node) as AnyNode }))),
  }));
}

const known = new Map<string, Parameter[]>();

/** None for a native or bound function, which has no source. */
export function parametersOf(source: string): readonly Parameter[] {
  return remembered(known, source, () => {
    try {
      return analyze(source);
    } catch (error) {
      if (error instanceof Refused) return [];
      throw error;
    }
  });
}
