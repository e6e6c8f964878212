// The set-up of the packages that tasks use: imports and calls that are repeated, settings and registrations that are copied.
import type { AnyNode } from 'acorn';
import { classCount } from '../class-table.js';
import { usedPackages } from '../modules.js';
import { scriptOfFunction } from '../package-values/internals.js';
import { isObject, ownValue } from '../package-values/paths.js';
import { dependenciesOf, installedName } from '../packages.js';
import { packageFolderOf } from '../scripts.js';
import { type AppFile, type Load, type LoadedCode, readLoadedCode } from './app-files.js';
import { appExports, cut, cutCall, isRequired, Unrepeatable } from './excerpts.js';
import { type Finding, tryCapture } from './findings.js';
import type { Polyfill } from './globals.js';
import { holderOf } from './outer-variables.js';
import { findPackageGlobals } from './package-globals.js';
import { findRegistrations } from './registrations.js';
import { type Call, Replays } from './replays.js';
import { shipped } from './shipped.js';
import { describe, excerptFinding, nameOf, tasksRepeat, warn } from './statement-findings.js';
import { keyOf, type Statement, statementsOf } from './statements.js';
import { runExcerpt } from './steps.js';

/** What such a call registers for a class travels with the class. */
const DECORATOR_BODY = /\btarget\b|\.constructor\b/;

async function attempt<T>(make: () => Promise<T>): Promise<T | string> {
  try {
    return await make();
  } catch (error) {
    if (error instanceof Unrepeatable) return error.message;
    throw error;
  }
}

export class PackageSetUp {
  private code: LoadedCode = { files: [], packageScripts: [] };
  private stamp = '';
  private scriptIds = new Set<string>();
  /** Each with the folder of the package that it sets up. */
  private statements = new Map<Statement, string>();
  private registrations: Finding[] = [];
  private classStamp = '';
  private readonly replays = new Replays();

  async find(polyfills: readonly Polyfill[]): Promise<Finding[]> {
    // Set-up may bring another package, such as a locale or a plug-in, with set-up of its own.
    for (;;) {
      const count = usedPackages().size;
      const findings = await this.findOnce(polyfills);
      if (usedPackages().size === count) return findings;
    }
  }

  private async findOnce(polyfills: readonly Polyfill[]): Promise<Finding[]> {
    await this.read(polyfills);
    const settings: [Statement, owner: AnyNode, key: string][] = [];
    const calls: Call[] = [];
    for (const [statement, folder] of this.statements) {
      const call = statement.kind === 'assignment' ? undefined : await this.callOf(statement, folder);
      const keys = call?.obstacle ? await this.keysSetBy(statement) : undefined;
      if (statement.kind === 'assignment') settings.push([statement, statement.owner, statement.key]);
      else if (keys) settings.push(...keys.keys.map((key): (typeof settings)[0] => [statement, keys.owner, key]));
      else if (call) calls.push(call);
    }
    const findings = await this.replays.find(calls, new Set(settings.map(([, , key]) => key)), polyfills);
    for (const setting of settings) findings.push(...(await this.copySetting(...setting)));
    return [...findings, ...findPackageGlobals(), ...this.register()];
  }

  /** Listing the loaded files walks the heap, so it is done only when there is a sign of new ones. */
  private async read(polyfills: readonly Polyfill[]): Promise<void> {
    const loadsLate = this.code.files.some((file) => [...file.loads.keys()].some((node) => isLate(file, node)));
    const stamp = [usedPackages().size, polyfills.length, loadsLate && shipped.sources.size].join();
    const isKnown = (id: string): boolean => this.scriptIds.has(id);
    if (stamp === this.stamp && [...shipped.functions.keys()].every(isKnown)) return;
    this.stamp = stamp;
    this.code = readLoadedCode();
    this.scriptIds = new Set([...shipped.functions.keys(), ...this.code.files.map(({ scriptId }) => scriptId)]);
    const used = new Set([...usedPackages().keys(), ...polyfills.map(({ folder }) => folder)]);
    for (const folder of used) for (const [, dependency] of dependenciesOf(folder)) used.add(dependency);
    // By convention a plug-in is named after its package, as moment-timezone is.
    const isPlugIn = (folder: string): boolean =>
      dependenciesOf(folder).some(([name, place]) => used.has(place) && installedName(folder).includes(name));
    this.statements = new Map();
    for (const statement of this.code.files.flatMap(statementsOf)) {
      const folder = await this.folderOf(statement);
      if (!folder) continue;
      const isPolyfill = polyfills.some((polyfill) => polyfill.folder === folder);
      const matters = statement.kind !== 'import' ? used.has(folder) : !statement.isBound || isPolyfill;
      if (matters || isPlugIn(folder)) this.statements.set(statement, folder);
    }
  }

  /** The package that a statement leads into, also by way of a global or of a file that exports it again. */
  private async folderOf(statement: Statement): Promise<string | undefined> {
    const { file, root } = statement;
    if (root.load?.owner === 'package') return this.isLoaded(file, root.load) ? root.load.folder : undefined;
    if ((statement.kind === 'call' && !statement.isLikely) || !(root.load ?? holderOf(root.path[0]))) return undefined;
    let value: unknown = root.load ? await attempt(() => appExports(file, root.load as Load)) : holderOf(root.path[0]);
    for (const key of statement.kind === 'call' ? root.path : root.path.slice(0, -1)) {
      value = isObject(value) ? Reflect.get(value, key) : undefined;
      if (typeof value === 'function') return packageFolderOf(scriptOfFunction(value)?.file ?? '');
    }
    return undefined;
  }

  private isLoaded(file: AppFile, { node, kind, specifier, owner, folder = '' }: Load): boolean {
    if (owner !== 'package' || !isLate(file, node)) return true;
    if (kind === 'require' && isRequired(file, specifier)) return true;
    const inner = specifier.slice(installedName(folder).length).replace(/\.[cm]?js$/, '');
    return this.code.packageScripts.some(
      (script) => packageFolderOf(script.file) === folder && script.file.includes(inner),
    );
  }

  private async callOf(statement: Statement, folder: string): Promise<Call | undefined> {
    const { file, node, root } = statement;
    const hasRun = statement.kind === 'import';
    const isSuspect =
      statement.kind === 'call' &&
      statement.isLikely &&
      !tasksRepeat(statement) &&
      !DECORATOR_BODY.test(file.text(node));
    const call = {
      name: nameOf(statement),
      statement,
      root: folder,
      path: root.path,
      hasRun,
      isSuspect,
      isSure: isSuspect && !isLate(file, node),
      isConditional: isConditional(file, node),
      tasksMake: [...shipped.sources].some((source) => source.includes(file.text(node))),
    };
    let isWanted = hasRun || (statement.kind === 'call' && statement.isLikely);
    const trial = await attempt(async () => {
      const piece = hasRun ? cut(file, node, () => '') : cutCall(file, node);
      isWanted =
        (isWanted || !piece.usesData) && piece.loads.every((load) => load === root.load || this.isLoaded(file, load));
      const bytes = isWanted ? tryCapture(await piece.values()) : '';
      return typeof bytes === 'string' ? bytes : { cut: piece, bytes };
    });
    if (!isWanted) return undefined;
    return typeof trial === 'string' ? { ...call, obstacle: trial } : { ...call, trial };
  }

  /** For `Decimal.set({ rounding })`, whose settings then lie in properties of the same names. */
  private async keysSetBy(statement: Statement): Promise<{ owner: AnyNode; keys: string[] } | undefined> {
    if (statement.kind !== 'call' || !statement.root.isPlain) return undefined;
    const { callee, arguments: args } = statement.call;
    const owner =
      statement.name === 'assign' ? args[0] : callee.type === 'MemberExpression' ? callee.object : undefined;
    const options = args.at(-1);
    if (!owner || options?.type !== 'ObjectExpression' || args.length > (owner === args[0] ? 2 : 1)) return undefined;
    const keys = options.properties.map(keyOf);
    const object = await this.valueOf(statement.file, owner);
    const isSetting = (key?: string): key is string =>
      key !== undefined && isObject(object) && ownValue(object, key) !== undefined;
    return keys.every(isSetting) ? { owner, keys } : undefined;
  }

  private async valueOf(file: AppFile, node: AnyNode): Promise<unknown> {
    try {
      const piece = cut(file, node, (text) => `return { value: ${text} };`);
      return (await runExcerpt(piece, await piece.values())).value;
    } catch {
      // The statement has not run, and what it assigns to is not there yet.
      return undefined;
    }
  }

  /** An assignment is not repeated. The threads get the value that is there now, whoever put it there. */
  private async copySetting(statement: Statement, owner: AnyNode, key: string): Promise<Finding[]> {
    const object = await this.valueOf(statement.file, owner);
    if (!isObject(object) || !(key in object)) return [];
    const piece = cut(
      statement.file,
      owner,
      (text) => `Reflect.set(${text}, ${JSON.stringify(key)}, __values.at(-1));`,
    );
    const bytes = tryCapture([...(await piece.values()), Reflect.get(object, key)]);
    if (typeof bytes !== 'string')
      return [
        excerptFinding(`${nameOf(statement)} ${key}`, describe(statement), piece, bytes, String(this.replays.rounds)),
      ];
    warn(statement, bytes);
    return [];
  }

  private register(): Finding[] {
    const stamp = (): string => [classCount(), this.stamp, this.scriptIds.size].join();
    if (classCount() === 0 || this.classStamp === stamp()) return this.registrations;
    // Reading the insides of packages takes time, which an app without decorators is spared.
    const files = this.code.files.filter(({ source }) => /decorat|metadata|\)\(\w+\.prototype,/i.test(source));
    const packages = new Map(
      [...usedPackages().keys()].flatMap((folder) => {
        const script = this.code.packageScripts.find(({ file }) => packageFolderOf(file) === folder);
        const isImported = this.code.files.some(({ loads }) =>
          [...loads.values()].some((load) => load.folder === folder),
        );
        return script && isImported ? [[folder, script] as const] : [];
      }),
    );
    this.registrations = files.length > 0 ? findRegistrations(files, packages) : [];
    this.classStamp = stamp();
    return this.registrations;
  }
}

/** Not at the top level of its file, so it may not have run yet, or at all. */
function isLate(file: AppFile, node: AnyNode): boolean {
  if (node.type === 'ImportDeclaration' || file.loads.get(node)?.file) return false;
  let parent = file.parents.get(node);
  while (parent && /^(Variable|ExpressionStatement|CallExpression|MemberExpression)/.test(parent.type))
    parent = file.parents.get(parent);
  return parent?.type !== 'Program';
}

function isConditional(file: AppFile, node: AnyNode): boolean {
  const parent = file.parents.get(node);
  return (
    parent !== undefined && (/^(If|Switch|Conditional|Logical|Catch)/.test(parent.type) || isConditional(file, parent))
  );
}
