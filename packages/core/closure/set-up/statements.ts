// Finds the app's statements that may set a package up. Whether they ran, and what they did, is for a rehearsal to tell.
import type { AnyNode, CallExpression } from 'acorn';
import type { AppFile, Load, Variable } from './app-files.js';

/** Where an expression such as `dayjs.tz.setDefault` starts, and the properties that lead on from there. */
export interface Root {
  /** Undefined for a global, which is then the first of the path. */
  readonly load: Load | undefined;
  readonly path: readonly string[];
  /** Nothing is called on the way, so reading it again changes nothing. */
  readonly isPlain: boolean;
}

export type Statement = {
  readonly file: AppFile;
  readonly node: AnyNode;
  readonly root: Root;
} /** `isBound` if the app also uses what it imports. */ & (
  | { kind: 'import'; isBound: boolean }
  | { kind: 'assignment'; owner: AnyNode; key: string }
  /** `isLikely` if it is named as set-up usually is. */
  | { kind: 'call'; call: CallExpression; name: string; isLikely: boolean }
);

/** How compilers wrap a module that they have loaded. */
const INTEROP = /^_*(toESM|import(Default|Star)|interop_?require\w*)\d*$/i;
const VERBS =
  /^(set|config|extend|use|register|unregister|add|define|default|locale|mixin|enable|disable|install|init|update|plugin|load|seed|shim|polyfill|apply|change|switch|reset|override)/i;
/** These are set-up also where their result is kept. */
const SURE_VERBS = /^(config|configure|locale|updateLocale|extend|use|init|register\w*|setDefault\w*|changeLanguage)$/;
/** With an object first, these change that object. */
const DATA_VERBS = /^(set|extend|defaults|update|add)(With|Deep)?$/;

export function keyOf(node: AnyNode): string | undefined {
  const key = node.type === 'MemberExpression' ? node.property : node.type === 'Property' ? node.key : undefined;
  if (key?.type === 'Literal') return String(key.value);
  return key?.type === 'Identifier' && !('computed' in node && node.computed) ? key.name : undefined;
}

export function isConstant(variable: Variable): boolean {
  return variable.defs.length === 1 && variable.references.every((reference) => !reference.isWrite() || reference.init);
}

function extended(root: Root | undefined, key: string | undefined): Root | undefined {
  return root && (key === undefined ? { ...root, isPlain: false } : { ...root, path: [...root.path, key] });
}

/** An import, or a constant that is another name for part of one. */
export function rootOfVariable(file: AppFile, variable: Variable, depth = 0): Root | undefined {
  if (!isConstant(variable) || depth > 16) return undefined;
  const { node, name } = variable.defs[0] as { node: unknown; name: unknown } as { node: AnyNode; name: AnyNode };
  if (node.type.startsWith('Import')) {
    const root = { load: file.loads.get(file.parents.get(node) as AnyNode), path: [], isPlain: true };
    if (node.type !== 'ImportSpecifier')
      return node.type === 'ImportDefaultSpecifier' ? extended(root, 'default') : root;
    return extended(root, node.imported.type === 'Identifier' ? node.imported.name : String(node.imported.value));
  }
  let root = node.type === 'VariableDeclarator' && node.init ? rootOf(file, node.init, depth + 1) : undefined;
  const keys: AnyNode[] = [];
  for (let at = name; root && at !== node; at = file.parents.get(at) as AnyNode)
    if (at.type === 'Property') keys.unshift(at);
  for (const key of keys) root = extended(root, keyOf(key));
  return root?.load && root.isPlain ? root : undefined;
}

export function rootOf(file: AppFile, node: AnyNode, depth = 0): Root | undefined {
  const load = file.loads.get(node);
  if (load) return { load, path: [], isPlain: true };
  switch (node.type) {
    case 'Identifier': {
      const variable = file.variables.get(node);
      return variable ? rootOfVariable(file, variable, depth) : { load: undefined, path: [node.name], isPlain: true };
    }
    case 'MemberExpression':
      return extended(rootOf(file, node.object, depth), keyOf(node));
    case 'CallExpression': {
      const isInterop = node.arguments.length > 0 && INTEROP.test(file.text(node.callee).split('.').at(-1) as string);
      return isInterop ? rootOf(file, node.arguments[0], depth) : extended(rootOf(file, node.callee, depth), undefined);
    }
    case 'SequenceExpression':
      return rootOf(file, node.expressions.at(-1) as AnyNode, depth);
    case 'AwaitExpression':
      return rootOf(file, node.argument, depth);
    case 'ChainExpression':
      return rootOf(file, node.expression, depth);
    default:
      return undefined;
  }
}

function isData(file: AppFile, node: AnyNode): boolean {
  if (node.type === 'Literal' || node.type.includes('Function') || rootOf(file, node)?.load?.owner === 'package')
    return false;
  const definition = file.variables.get(node)?.defs[0]?.node as AnyNode | undefined;
  return !(definition?.type === 'VariableDeclarator' ? definition.init : definition)?.type.includes('Function');
}

function callAt(file: AppFile, node: AnyNode, call: CallExpression): Statement | undefined {
  const [first] = call.arguments;
  const callee = rootOf(file, call.callee);
  const argument = first && rootOf(file, first);
  const name =
    callee?.path.findLast((key) => key !== 'default') ?? (call.callee.type === 'Identifier' ? call.callee.name : '');
  // As in `addFormats(Ajv)` and `Object.assign(axios.defaults, …)`.
  const takesPackage = argument?.isPlain && argument.load?.owner === 'package' && callee?.path[0] !== 'console';
  const isForeign = callee?.load?.owner === 'package' && callee.load.folder !== argument?.load?.folder;
  if (takesPackage && (isForeign || callee?.load?.owner !== 'package')) {
    return {
      kind: 'call',
      file,
      node,
      root: argument,
      call,
      name,
      isLikely: name === 'assign' || isForeign || VERBS.test(name),
    };
  }
  if (!callee || callee.load?.owner === 'node' || !(callee.isPlain || VERBS.test(name))) return undefined;
  const changesArgument = DATA_VERBS.test(name) && call.arguments.length > 1 && isData(file, first);
  return { kind: 'call', file, node, root: callee, call, name, isLikely: VERBS.test(name) && !changesArgument };
}

/** `node` is an expression whose value is dropped. */
function* statementsAt(file: AppFile, node: AnyNode): Iterable<Statement> {
  const inner =
    node.type === 'AwaitExpression' ? node.argument : node.type === 'ChainExpression' ? node.expression : node;
  const load = file.loads.get(inner);
  if (load) {
    const isBound = inner.type === 'ImportDeclaration' && inner.specifiers.length > 0;
    if (load.owner === 'package')
      yield { kind: 'import', file, node: inner, root: { load, path: [], isPlain: true }, isBound };
  } else if (inner.type === 'ExpressionStatement') {
    yield* statementsAt(file, inner.expression);
  } else if (inner.type === 'SequenceExpression') {
    for (const part of inner.expressions) yield* statementsAt(file, part);
  } else if (inner.type === 'LogicalExpression') {
    yield* statementsAt(file, inner.right);
  } else if (inner.type === 'ConditionalExpression') {
    for (const part of [inner.consequent, inner.alternate]) yield* statementsAt(file, part);
  } else if (inner.type === 'CallExpression') {
    const statement = callAt(file, node, inner);
    if (
      statement &&
      (inner === node || node.type === 'ChainExpression' || (statement.kind === 'call' && statement.isLikely))
    )
      yield statement;
  } else if (inner.type === 'AssignmentExpression') {
    // `settings[name] = …` changes some member of `settings`, which then travels whole.
    const { left } = inner;
    const target = left.type === 'MemberExpression' && keyOf(left) === undefined ? left.object : left;
    const [root, key] = [rootOf(file, target), keyOf(target)];
    if (target.type === 'MemberExpression' && root?.isPlain && key !== undefined && root.load?.owner !== 'node') {
      yield { kind: 'assignment', file, node, root, owner: target.object, key };
    }
    if (inner.right.type === 'AssignmentExpression') yield* statementsAt(file, inner.right);
  }
}

/** Compilers turn an import for its effect into a variable that nothing reads. */
function isUnusedVariable(file: AppFile, load: AnyNode): boolean {
  let parent = file.parents.get(load);
  while (parent && /^(Await|Call)Expression$/.test(parent.type)) parent = file.parents.get(parent);
  const variable = parent?.type === 'VariableDeclarator' ? file.variables.get(parent.id) : undefined;
  return variable?.references.length === 1;
}

function keptCallsOf(file: AppFile): Statement[] {
  return file.keptValues
    .flatMap((node) => [...statementsAt(file, node)])
    .filter((each) => each.kind === 'call' && each.isLikely && each.root.isPlain && SURE_VERBS.test(each.name));
}

const found = new WeakMap<AppFile, Statement[]>();

export function statementsOf(file: AppFile): Statement[] {
  let statements = found.get(file);
  if (!statements) {
    // An arrow's result may well be used, so there only the name speaks for a call.
    const isDoubtful = (statement: Statement): boolean =>
      statement.kind === 'call' &&
      !statement.isLikely &&
      file.parents.get(statement.node)?.type === 'ArrowFunctionExpression';
    const all = file.statements.flatMap((node) => [...statementsAt(file, node)]).filter((each) => !isDoubtful(each));
    const bound = [...file.loads.values()].filter(
      (load) => load.owner === 'package' && !all.some(({ node }) => node === load.node),
    );
    const imports = bound.map(
      (load): Statement => ({
        kind: 'import',
        file,
        node: load.node,
        root: { load, path: [], isPlain: true },
        isBound: !isUnusedVariable(file, load.node),
      }),
    );
    const place = ({ node }: Statement): number =>
      node.type === 'ImportDeclaration' ? node.start - file.source.length : node.start;
    statements = [...all, ...keptCallsOf(file), ...imports].sort((a, b) => place(a) - place(b));
    found.set(file, statements);
  }
  return statements;
}
