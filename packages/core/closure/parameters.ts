// Where a function's source uses its parameters and variables.
import type { AnyNode } from 'acorn';
import { Refused } from '../codec/scalars.js';
import { analysisOf } from './analysis.js';
import { remembered } from './cache.js';
import { childrenOf, localVariables } from './syntax.js';

type FunctionNode = Extract<AnyNode, { params: unknown }>;

export interface Syntax {
  readonly f: FunctionNode;
  /** Of every node in the function. */
  readonly parents: ReadonlyMap<AnyNode, AnyNode>;
  /** For each identifier of a variable that the function declares, the first that declares it. */
  readonly variables: ReadonlyMap<AnyNode, AnyNode>;
}

export interface Use {
  readonly node: AnyNode;
  readonly parent: AnyNode;
}

export interface Parameter {
  /** Empty for a pattern, whose uses are those of all its variables. */
  readonly name: string;
  readonly uses: readonly Use[];
}

function analyze(source: string): Syntax | false {
  const { root, program } = analysisOf(source).parsed;
  const f = root.type === 'Property' || root.type === 'MethodDefinition' ? root.value : root;
  if (!('params' in f)) return false;
  const parents = new Map<AnyNode, AnyNode>();
  const nodes: AnyNode[] = [f];
  for (const node of nodes) {
    for (const child of childrenOf(node)) {
      parents.set(child, node);
      nodes.push(child);
    }
  }
  return { f, parents, variables: localVariables(program) };
}

const known = new Map<string, Syntax | false>();

/** Undefined for a class, and for a native or bound function, which has no source. */
export function syntaxOf(source: string): Syntax | undefined {
  const syntax = remembered(known, source, () => {
    try {
      return !source.endsWith('[native code] }') && analyze(source);
    } catch (error) {
      if (error instanceof Refused) return false;
      throw error;
    }
  });
  return syntax || undefined;
}

/** The nodes around `node`, innermost first. */
export function ancestorsOf({ parents }: Syntax, node: AnyNode): AnyNode[] {
  const ancestors: AnyNode[] = [];
  for (let parent = parents.get(node); parent; parent = parents.get(parent)) ancestors.push(parent);
  return ancestors;
}

export function functionIn(syntax: Syntax, node: AnyNode): AnyNode | undefined {
  return ancestorsOf(syntax, node).find((ancestor) => 'params' in ancestor);
}

export function parametersOf(source: string): Parameter[] {
  const syntax = syntaxOf(source);
  if (!syntax) return [];
  return syntax.f.params.map((pattern) => ({
    name: pattern.type === 'Identifier' ? pattern.name : '',
    uses: [...syntax.variables]
      .filter(([node, declared]) => node !== declared && pattern.start <= declared.start && declared.end <= pattern.end)
      .map(([node]) => ({ node, parent: syntax.parents.get(node) as AnyNode }))
      .sort((a, b) => a.node.start - b.node.start),
  }));
}
