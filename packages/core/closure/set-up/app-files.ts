// The app's loaded files, as V8 ran them, with what each name in them stands for.
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { AnyNode, ArrowFunctionExpression, Program } from 'acorn';
import type { Scope } from 'eslint-scope';
import { findPackage, packageNameOf } from '../find-package.js';
import { sourcesOf } from '../inspector.js';
import { SHELL_VARIABLES } from '../names.js';
import { loadedScripts, packageFolderOf, type Script } from '../scripts.js';
import { acorn, childrenOf, eslintScope } from '../syntax.js';
import { collectedFiles, readAgain } from './collected-files.js';

export type Variable = Scope['variables'][number];

/** An `import` declaration, or a call that loads a module. */
export interface Load {
  readonly node: AnyNode;
  readonly kind: 'import' | 'require';
  readonly specifier: string;
  readonly owner: 'node' | 'package' | 'app';
  /** For a package: its folder, and the file in it if the specifier is a path. */
  readonly folder?: string;
  readonly file?: string;
}

const VITEST_IMPORT = /^__(vi|vite_ssr)_(dynamic_)?import__$/;

export class AppFile {
  readonly parents = new Map<AnyNode, AnyNode>();
  readonly loads = new Map<AnyNode, Load>();
  /** For each identifier that reads or writes a variable. A global has none. */
  readonly variables = new Map<AnyNode, Variable | undefined>();
  readonly statements: AnyNode[] = [];
  /** What is returned, or is a variable's first value. */
  readonly keptValues: AnyNode[] = [];
  /** The place from which its imports are found. */
  readonly path: string;

  constructor(
    readonly scriptId: string,
    readonly script: Script,
    readonly source: string,
    program: Program,
  ) {
    this.path = isAbsolute(script.file) ? script.file : join(process.cwd(), 'app.js');
    const options = { ecmaVersion: 2022, sourceType: 'module', ignoreEval: true, fallback: 'iteration' } as const;
    for (const { references } of eslintScope().analyze(program as never, options).scopes) {
      for (const { identifier, resolved } of references)
        this.variables.set(identifier as AnyNode, resolved ?? undefined);
    }
    this.visit(program);
  }

  get isShellEntry(): boolean {
    return this.source.startsWith(`module.exports = (${SHELL_VARIABLES},`);
  }

  text({ start, end }: AnyNode): string {
    return this.source.slice(start, end);
  }

  private visit(node: AnyNode): void {
    const load = this.loadAt(node);
    if (load) this.loads.set(node, load);
    if (node.type === 'ImportDeclaration' || node.type === 'ExpressionStatement') this.statements.push(node);
    if (node.type === 'ArrowFunctionExpression' && node.expression && this.dropsResult(node))
      this.statements.push(node.body);
    const kept = node.type === 'ReturnStatement' ? node.argument : node.type === 'VariableDeclarator' && node.init;
    // The shell returns an entry's last expression in an array, to print it.
    if (kept && kept.type === 'ArrayExpression' && node.type === 'ReturnStatement' && this.isShellEntry)
      this.statements.push(...kept.elements.filter((element) => element !== null));
    else if (kept) this.keptValues.push(kept);
    for (const child of childrenOf(node)) {
      this.parents.set(child, node);
      this.visit(child);
    }
  }

  /** As far as can be told: it is given to `forEach`, or is a helper with no parameters. */
  private dropsResult(arrow: ArrowFunctionExpression): boolean {
    const parent = this.parents.get(arrow);
    if (parent?.type === 'CallExpression') return this.text(parent.callee).endsWith('.forEach');
    return parent?.type === 'VariableDeclarator' && arrow.params.length === 0;
  }

  private loadAt(node: AnyNode): Load | undefined {
    const callee = node.type === 'CallExpression' && node.callee.type === 'Identifier' ? node.callee.name : '';
    const kind = /^_*require\d*$/.test(callee) ? 'require' : 'import';
    let source: AnyNode | undefined;
    if (node.type === 'ImportDeclaration' || node.type === 'ImportExpression') source = node.source;
    else if (node.type === 'CallExpression' && (kind === 'require' || VITEST_IMPORT.test(callee)))
      [source] = node.arguments;
    if (source?.type !== 'Literal' || typeof source.value !== 'string') return undefined;
    const specifier = source.value;
    if (isBuiltin(specifier) || /^sparklet(\/|$)/.test(specifier)) return { node, kind, specifier, owner: 'node' };
    const inPackage = VITEST_IMPORT.test(callee) ? specifier.split('/node_modules/').slice(1).at(-1) : undefined;
    const name = packageNameOf(inPackage ?? specifier);
    const folder = /^[./#]/.test(inPackage ?? specifier) ? undefined : findPackage(name, dirname(this.path));
    if (!folder || !packageFolderOf(join(folder, 'package.json'))) return { node, kind, specifier, owner: 'app' };
    return {
      node,
      kind,
      specifier,
      owner: 'package',
      folder,
      file: inPackage?.slice(name.length + 1).replace(/\?.*/, ''),
    };
  }
}

function parse(source: string): Program | undefined {
  for (const sourceType of ['module', 'script'] as const) {
    try {
      const options = {
        ranges: true,
        locations: true,
        allowReturnOutsideFunction: true,
        allowAwaitOutsideFunction: true,
      };
      return acorn().parse(source, { ...options, ecmaVersion: 'latest', sourceType });
    } catch {
      // It may be of the other type.
    }
  }
  return undefined;
}

function stem(file: string): string {
  return file.replace(/(?:[\\/]index)?\.[cm]?[jt]sx?$/, '');
}

/** As they ran: each after the files that it imports. */
function inOrder(files: AppFile[]): AppFile[] {
  const byStem = new Map(files.map((file) => [stem(file.path), file]));
  const entered = new Set<AppFile | undefined>([undefined]);
  const visit = (file: AppFile | undefined): AppFile[] => {
    if (!file || entered.has(file)) return [];
    entered.add(file);
    const imports = [...file.loads.values()].filter(({ owner }) => owner === 'app');
    return [...imports.flatMap(({ specifier }) => visit(byStem.get(stem(resolve(file.path, '..', specifier))))), file];
  };
  return files.flatMap(visit);
}

export interface LoadedCode {
  readonly files: readonly AppFile[];
  readonly packageScripts: readonly Script[];
}

let parsed = new Map<string, AppFile | undefined>();

export function readLoadedCode(): LoadedCode {
  const scripts = [...loadedScripts()].filter(([, { url }]) => url !== '');
  const listed = scripts.filter(([, { owner }]) => owner === 'app');
  const unread = sourcesOf(listed.map(([id]) => id).filter((id) => !parsed.has(id)));
  const own = listed.filter(([id]) => parsed.has(id) || unread.has(id));
  const collected = collectedFiles(new Set(own.map(([, { file }]) => file)));
  // One that V8 forgets later keeps its id, by which its statements are known.
  const before = parsed;
  const idOf = (file: string): string => [...before].find(([, known]) => known?.path === file)?.[0] ?? file;
  parsed = new Map([...own.map(([id]) => id), ...collected.map(idOf)].map((id) => [id, before.get(id)]));
  for (const file of collected.filter((each) => !before.has(idOf(each)))) {
    const { script, source } = readAgain(file);
    const program = parse(source);
    parsed.set(file, program && new AppFile(file, script, source, program));
  }
  for (const [id, script] of own.filter(([each]) => unread.has(each))) {
    const source = unread.get(id) as string;
    const program = parse(source);
    parsed.set(id, program && new AppFile(id, script, source, program));
  }
  const packageScripts = scripts.map(([, script]) => script).filter(({ owner }) => owner === 'package');
  return { files: inOrder([...parsed.values()].filter((file) => file !== undefined)), packageScripts };
}
