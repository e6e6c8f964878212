// Cuts a statement out of one of the app's files, with the imports and declarations that it needs.
import type { AnyNode } from 'acorn';
import { inspectFunction } from '../inspector.js';
import { loadersAt, packageModule } from '../modules.js';
import { isObject, variablesIn } from '../package-values/paths.js';
import { bindsThis, childrenOf } from '../syntax.js';
import type { AppFile, Load, Variable } from './app-files.js';
import { holderOf } from './outer-variables.js';
import { hasWord, shipped } from './shipped.js';
import { isConstant, rootOfVariable } from './statements.js';
import type { Excerpt, Import } from './steps.js';

/** Why a statement cannot be run apart from its file. */
export class Unrepeatable extends Error {}

export interface Cut extends Excerpt {
  /** All that it loads, the app's own files included. */
  readonly loads: readonly Load[];
  /** It uses data of the app's, beyond imports and literals. */
  readonly usesData: boolean;
  /** It declares such data again, which the app may have changed after its own declaration. */
  readonly declaresData: boolean;
  /** What the code takes from the driver, as it is now. */
  values(): Promise<unknown[]>;
}

/** An import of a file that is still running, and waits for this very job, would never settle. */
const IMPORT_TIMEOUT_MS = 2000;
const COMPILER_HELPER = /^_(_|interop)/;

export function importOf(file: AppFile, { kind, specifier, folder, file: inner }: Load): Import {
  return { kind, specifier, from: file.path, module: folder && packageModule(folder, '', false), file: inner };
}

/** The exports of one of the app's files that `file` imports at its top, and that has therefore run. */
export async function appExports(file: AppFile, { node, kind, specifier }: Load): Promise<Record<string, unknown>> {
  const loaders = loadersAt(file.path);
  let timer: NodeJS.Timeout | undefined;
  try {
    const isLoaded = kind === 'require' ? isRequired(file, specifier) : node.type === 'ImportDeclaration';
    const late = new Promise((resolve) => {
      timer = setTimeout(resolve, IMPORT_TIMEOUT_MS);
    });
    const exports = isLoaded && (await Promise.race([loaders[kind](specifier), late]));
    if (isObject(exports)) return exports as Record<string, unknown>;
  } catch {
    // Only the app's own loader can find it.
  } finally {
    clearTimeout(timer);
  }
  throw new Unrepeatable(`it uses ${specifier}, which cannot be read`);
}

export function isRequired(file: AppFile, specifier: string): boolean {
  const require = loadersAt(file.path).require as NodeJS.Require;
  try {
    return require.resolve(specifier) in require.cache;
  } catch {
    return false;
  }
}

/** The variables at the top of a file that its functions use, through one of those that has been captured. */
function topVariables({ scriptId }: AppFile): Map<string, unknown> {
  const f = shipped.functions.get(scriptId)?.deref();
  return variablesIn(f ? inspectFunction(f).scopes.slice(-1) : []);
}

function within(inner: { start: number; end: number }, outer: AnyNode): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

class Cutter {
  readonly imports: Import[] = [];
  readonly loads: Load[] = [];
  readonly getters: (() => unknown)[] = [];
  /** By their places in the file. Those that come from the driver are first. */
  readonly declarations: [start: number, code: string][] = [];
  usesData = false;
  declaresData = false;
  code = '';
  private readonly declared = new Map<string, Variable | undefined>();
  private readonly pieces: AnyNode[] = [];
  /** Declared again here, and read by a function that may run at any time. */
  private readonly readLater = new Set<Variable>();

  constructor(private readonly file: AppFile) {}

  /** The text of `node`, in which each module is one that has been loaded beforehand. */
  piece(node: AnyNode): string {
    this.pieces.push(node);
    const edits: [node: AnyNode, text: string][] = [];
    const visit = (at: AnyNode, ownThis: boolean, isLater: boolean): void => {
      const load = this.file.loads.get(at);
      if (load) return void edits.push([at, this.module(load)]);
      if (at.type === 'ThisExpression' && !ownThis) throw new Unrepeatable('it uses `this`');
      if (at.type === 'Identifier' && this.file.variables.has(at))
        this.use(at.name, this.file.variables.get(at), node, isLater);
      for (const child of childrenOf(at))
        visit(child, ownThis || bindsThis(at, child), isLater || at.type.includes('Function'));
    };
    visit(node, false, false);
    let text = this.file.text(node);
    for (const [{ start, end }, code] of edits.sort(([a], [b]) => b.start - a.start)) {
      text = text.slice(0, start - node.start) + code + text.slice(end - node.start);
    }
    return text;
  }

  /** A second declaration misses what the rest of the app has done to the object since the first. */
  checkLaterReads(): void {
    for (const { name, references, defs } of this.readLater) {
      const { type } = ((defs[0].node as AnyNode & { init?: AnyNode }).init ?? defs[0].node) as AnyNode;
      if (type === 'Literal' || type.includes('Function')) continue;
      if (references.every(({ identifier }) => this.pieces.some((piece) => within(identifier as AnyNode, piece))))
        continue;
      throw new Unrepeatable(`it uses ${name}, which the app may change`);
    }
  }

  private value(get: () => unknown): string {
    return `__values[${this.getters.push(get) - 1}]`;
  }

  private module(load: Load): string {
    this.loads.push(load);
    if (load.owner !== 'app') return `__modules[${this.imports.push(importOf(this.file, load)) - 1}]`;
    return this.value(async () => {
      const exports = await appExports(this.file, load);
      if (typeof exports === 'function') return exports;
      const used = Object.getOwnPropertyNames(exports).filter((key) => key === '__esModule' || hasWord(this.code, key));
      return Object.fromEntries(used.map((key) => [key, exports[key]]));
    });
  }

  private use(name: string, variable: Variable | undefined, piece: AnyNode, isLater: boolean): void {
    if (variable && within((variable.identifiers[0] ?? variable.scope.block) as AnyNode, piece)) return;
    if (!this.declared.has(name)) {
      this.declared.set(name, variable);
      if (variable) this.declare(variable);
      else this.declareGlobal(name);
    } else if (this.declared.get(name) !== variable) {
      throw new Unrepeatable(`it uses two variables that are called ${name}`);
    }
    if (variable && isLater && this.isDeclaredAgain(variable)) this.readLater.add(variable);
  }

  private isDeclaredAgain(variable: Variable): boolean {
    if (COMPILER_HELPER.test(variable.name) || rootOfVariable(this.file, variable)) return false;
    return variable.scope.type !== 'module' || !topVariables(this.file).has(variable.name);
  }

  private declareGlobal(name: string): void {
    if (name === 'process') {
      const env = (): object =>
        Object.fromEntries(Object.entries(process.env).filter(([key]) => hasWord(this.code, key)));
      const own = `{ env: { value: ${this.value(env)} }, argv: { value: ${this.value(() => [...process.argv])} } }`;
      this.declarations.push([-1, `const process = Object.create(globalThis.process, ${own});`]);
    } else if (holderOf(name)) {
      this.declarations.push([-1, `const ${name} = ${this.value(() => Reflect.get(holderOf(name) ?? {}, name))};`]);
    }
  }

  private declare(variable: Variable): void {
    const { name, defs } = variable;
    const node = defs[0]?.node as AnyNode | undefined;
    const root = rootOfVariable(this.file, variable);
    const isHelper = COMPILER_HELPER.test(name);
    this.usesData ||= root?.load?.owner !== 'package' && !isHelper;
    if (root?.load && node?.type.startsWith('Import')) {
      const path = root.path.map((key) => `[${JSON.stringify(key)}]`).join('');
      this.declarations.push([-1, `const ${name} = ${this.module(root.load)}${path};`]);
    } else if (!root && !isHelper && !this.isDeclaredAgain(variable)) {
      this.declarations.push([-1, `let ${name} = ${this.value(() => topVariables(this.file).get(name))};`]);
    } else if (defs[0]?.type === 'FunctionName' && isConstant(variable)) {
      this.declarations.push([-1, this.piece(node as AnyNode)]);
    } else if (node?.type === 'VariableDeclarator' && node.init && isConstant(variable)) {
      this.declaresData ||= !root && !isHelper;
      if (!this.pieces.includes(node)) this.declarations.push([node.start, `var ${this.piece(node)};`]);
    } else {
      throw new Unrepeatable(`the value of ${name} is known only while the app runs`);
    }
  }
}

/** `wrap` makes a statement of the text of `node`, and may ask for more values. Throws `Unrepeatable`. */
export function cut(file: AppFile, node: AnyNode, wrap: (text: string) => string = (text) => `${text};`): Cut {
  const cutter = new Cutter(file);
  const statement = wrap(cutter.piece(node));
  cutter.checkLaterReads();
  cutter.code = [...cutter.declarations.sort(([a], [b]) => a - b).map(([, code]) => code), statement].join('\n');
  const { code, imports, loads, usesData, declaresData, getters } = cutter;
  return { code, imports, loads, usesData, declaresData, values: () => Promise.all(getters.map((get) => get())) };
}

/** As `cut`. A call in a loop over a list, as of plug-ins, is cut out with its loop. */
export function cutCall(file: AppFile, node: AnyNode): Cut {
  try {
    return cut(file, node);
  } catch (error) {
    let loop = file.parents.get(node);
    while (loop && /^(ExpressionStatement|BlockStatement|ArrowFunctionExpression)$/.test(loop.type))
      loop = file.parents.get(loop);
    const isLoop =
      loop?.type === 'ForOfStatement' ||
      (loop?.type === 'CallExpression' && file.text(loop.callee).endsWith('.forEach'));
    const holds = (inner: AnyNode): boolean =>
      inner !== node && within(inner, loop as AnyNode) && !within(node, inner) && inner.type === 'ExpressionStatement';
    if (!loop || !isLoop || file.statements.some(holds) || /\bawait\b/.test(file.text(loop))) throw error;
    return cut(file, loop);
  }
}
