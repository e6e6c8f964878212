import type { AnyNode } from 'acorn';
import { Refused } from '../codec/scalars.js';
import { remembered } from './cache.js';
import { analyzeClass, type ClassShape } from './class-syntax.js';
import type { Edit } from './layout.js';
import { Injected, privateKeyName } from './names.js';
import { bindsThis, childrenOf, freeReferences, type Parsed, parseFunction } from './syntax.js';
import { onlyConverts, TextCalls } from './text-calls.js';

export interface FreeVariable {
  readonly name: string;
  /** The edits that route its assignments through the shared setters. Empty if it is only read. */
  readonly assignments: Edit[];
  /** The same for its other uses, which are routed only if it may have no value yet. */
  readonly reads: Edit[];
  /** If it is `Number` or `parseFloat`: no use could tell the global from a faster stand-in. */
  onlyConverts: boolean;
  /** The properties that are used, if it occurs in no other way than `name.property`. */
  members: string[] | undefined;
  assignsMember: boolean;
  /** The class's definition needs it. */
  early: boolean;
}

/** All that the source text alone says about a function or class. */
export interface Analysis {
  readonly parsed: Parsed;
  readonly free: readonly FreeVariable[];
  readonly edits: readonly Edit[];
  /** Those of `textBuiltins` that the edits call. */
  readonly builtins: ReadonlySet<string>;
  readonly isMethod: boolean;
  readonly shape: ClassShape | undefined;
  /** The offset that V8 gives as the function's location. */
  readonly anchor: number;
  usesOuterThis: boolean;
  usesImportMeta: boolean;
  /** Read in a task, `process.argv` would be the executor's. */
  usesArgv: boolean;
  /** The literal specifiers of `import()`, or undefined if it has none at all. */
  imports: string[] | undefined;
  readonly requires: string[];
  /** Private members of a class that is not part of the source. */
  readonly outerPrivateNames: Set<string>;
}

interface Context {
  readonly ownThis: boolean;
  readonly ownSuper: boolean;
  readonly privateNames: readonly string[];
}

function literalText(node: AnyNode | undefined): string[] {
  return node?.type === 'Literal' && typeof node.value === 'string' ? [node.value] : [];
}

function declaredPrivateNames(node: AnyNode): string[] {
  if (node.type !== 'ClassBody') return [];
  return node.body.flatMap((member) =>
    member.type !== 'StaticBlock' && member.key.type === 'PrivateIdentifier' ? [`#${member.key.name}`] : [],
  );
}

function anchorOf({ root, tokens, text }: Parsed): number {
  if (root.type === 'Property' || root.type === 'MethodDefinition') return root.value.start;
  if (root.type === 'FunctionExpression') return tokens.find((token) => text[token.start] === '(')?.start ?? root.start;
  if (root.type !== 'ClassExpression') return root.start;
  const members = root.body.body.filter((member) => member.type === 'MethodDefinition');
  return members.find((member) => member.kind === 'constructor')?.value.start ?? root.start;
}

function isAssigned(node: AnyNode, parent: AnyNode | undefined): boolean {
  if (parent?.type === 'AssignmentExpression') return parent.left === node;
  return parent?.type === 'UpdateExpression' || (parent?.type === 'UnaryExpression' && parent.operator === 'delete');
}

function analyze(source: string): Analysis {
  const parsed = parseFunction(source);
  const { root, tokens } = parsed;
  const { shape, edits = [] } = root.type === 'ClassExpression' ? analyzeClass(root, parsed) : { shape: undefined };
  const isMethod = root.type === 'Property' || root.type === 'MethodDefinition';
  if (isMethod) {
    const { async, generator, start } = root.value as AnyNode & { async: boolean; generator: boolean };
    edits.push({ start: root.start, end: start, text: `${async ? 'async ' : ''}${generator ? '*' : ''}method` });
  }
  const cut = edits.filter((edit) => edit.end > edit.start);
  const free = new Map<string, FreeVariable>();
  const textCalls = new TextCalls(parsed);
  const found: Omit<Analysis, 'free'> = {
    parsed,
    edits,
    builtins: textCalls.builtins,
    isMethod,
    shape,
    anchor: anchorOf(parsed),
    usesOuterThis: false,
    usesImportMeta: false,
    usesArgv: false,
    imports: undefined,
    requires: [],
    outerPrivateNames: new Set(),
  };

  const parents = new Map<AnyNode, AnyNode>();
  const visit = (node: AnyNode, parent: AnyNode, context: Context): void => {
    const { start, end } = node;
    if (cut.some((edit) => edit.start <= start && end <= edit.end)) return;
    parents.set(node, parent);
    edits.push(...textCalls.editsFor(node));
    if (node.type === 'ThisExpression' && !context.ownThis) {
      found.usesOuterThis = true;
      edits.push({ start, end, text: Injected.this });
    } else if (node.type === 'Super' && !context.ownSuper) {
      throw new Refused(
        'a function that uses `super` outside its class',
        'Move that call into a method, and call the method from an arrow function.',
      );
    } else if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      found.usesImportMeta = true;
      edits.push({ start, end, text: Injected.importMeta });
    } else if (node.type === 'ImportExpression') {
      found.imports = [...(found.imports ?? []), ...literalText(node.source)];
      edits.push({ start, end: start + 'import'.length, text: Injected.import });
    } else if (node.type === 'PrivateIdentifier' && !context.privateNames.includes(`#${node.name}`)) {
      found.outerPrivateNames.add(`#${node.name}`);
      const key = privateKeyName(`#${node.name}`);
      if (parent.type !== 'MemberExpression') edits.push({ start, end, text: key });
      else if (parent.optional) edits.push({ start, end, text: `[${key}]` });
      else edits.push({ start: tokens.findLast((token) => token.end <= start)?.start ?? start, end, text: `[${key}]` });
    }
    const privateNames = [...context.privateNames, ...declaredPrivateNames(node)];
    const isHome = node !== root && (node.type === 'ClassBody' || (node.type === 'Property' && isMethodLike(node)));
    for (const child of childrenOf(node)) {
      const ownThis = context.ownThis || bindsThis(node, child);
      visit(child, node, { ownThis, ownSuper: context.ownSuper || isHome, privateNames });
    }
  };
  visit(root, parsed.program, { ownThis: false, ownSuper: false, privateNames: [] });

  for (const { identifier, assigns } of freeReferences(parsed.program)) {
    const { name, start, end } = identifier;
    const parent = parents.get(identifier);
    if (!parent || name === 'undefined') continue;
    if (name === 'arguments') {
      throw new Refused('an arrow function that uses `arguments`', 'Give the function around it named parameters.');
    }
    if (name === 'process' && !assigns && parsed.text.slice(parent.start, parent.end) === 'process.argv') {
      found.usesArgv = true;
      edits.push({ start, end: parent.end, text: Injected.argv });
      continue;
    }
    const variable = free.get(name) ?? {
      name,
      assignments: [],
      reads: [],
      onlyConverts: name === 'Number' || name === 'parseFloat',
      members: [],
      assignsMember: false,
      early: false,
    };
    free.set(name, variable);
    variable.onlyConverts &&= onlyConverts(identifier, parents);
    variable.early ||= shape?.computedFieldKeys.some((key) => key.start <= start && end <= key.end) ?? false;
    const routed = assigns ? variable.assignments : variable.reads;
    // A default in a pattern counts as a second assignment of the same identifier.
    if (routed.at(-1)?.start !== start) {
      const holder = parent.type === 'AssignmentPattern' && parent.left === identifier ? parents.get(parent) : parent;
      const key = holder?.type === 'Property' && holder.shorthand ? `${name}: ` : '';
      routed.push({ start, end, text: `${key}${Injected.shared}.${name}` });
    }
    if (parent.type === 'MemberExpression' && !parent.computed && parent.property.type === 'Identifier') {
      variable.members?.push(parent.property.name);
      variable.assignsMember ||= isAssigned(parent, parents.get(parent));
    } else {
      variable.members = undefined;
    }
    if (name === 'require' && parent.type === 'CallExpression')
      found.requires.push(...literalText(parent.arguments[0]));
  }
  return { ...found, free: [...free.values()] };
}

function isMethodLike(node: AnyNode & { type: 'Property' }): boolean {
  return node.method || node.kind !== 'init';
}

const analyses = new Map<string, Analysis>();

export function analysisOf(source: string): Analysis {
  return remembered(analyses, source, analyze);
}
