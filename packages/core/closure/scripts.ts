import { findSourceMap, SourceMap } from 'node:module';
import { isAbsolute, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageRoot } from '../home.js';
import { allScripts, scriptsOnStack } from './inspector.js';

export type Owner = 'node' | 'engine' | 'package' | 'app';

export interface Script {
  readonly url: string;
  /** A path, or a name such as `REPL3`. */
  readonly file: string;
  readonly owner: Owner;
  /** These two are unknown for a script that was found on the stack. */
  readonly isModule?: boolean;
  readonly sourceMapURL?: string;
}

/** Zero-based, in the file that the user wrote. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const scripts = new Map<string, Script>();
const sourceMaps = new WeakMap<Script, SourceMap | undefined>();
const ENGINE_FOLDERS = ['dist', 'packages'].map((folder) => join(packageRoot, folder, sep));

function toFile(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url;
}

/** The folder of the installed package that holds `file`. */
export function packageFolderOf(file: string): string | undefined {
  return /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/.][^\\/]*(?=[\\/])/.exec(file)?.[0];
}

/** TypeScript or JSX: what Node cannot load without Sparklet's loader. */
export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|[jt]sx)$/.test(file);
}

/** A package's TypeScript counts as the app's, since executors have no loader: it travels with the functions. */
export function ownerOfFile(file: string): Owner {
  if (file.startsWith('node:')) return 'node';
  if (ENGINE_FOLDERS.some((folder) => file.startsWith(folder))) return 'engine';
  return packageFolderOf(file) && !isTypeScript(file) ? 'package' : 'app';
}

function describe(url: string, details?: Pick<Script, 'isModule' | 'sourceMapURL'>): Script {
  const file = toFile(url);
  return { url, file, owner: ownerOfFile(file), ...details };
}

/** Starting the debugger walks the heap, so this is done only for a script that is not known yet. */
function listScripts(): void {
  const loaded = allScripts().sort((a, b) => Number(a.scriptId) - Number(b.scriptId));
  const known = new Map(scripts);
  scripts.clear();
  for (const { scriptId, url, isModule = false, sourceMapURL = '' } of loaded) {
    const before = known.get(scriptId);
    scripts.set(scriptId, before?.sourceMapURL === undefined ? describe(url, { isModule, sourceMapURL }) : before);
  }
}

/** By id, in the order of loading. */
export function loadedScripts(): ReadonlyMap<string, Script> {
  listScripts();
  return scripts;
}

/** The scripts of the package that `script` is part of, in the order of loading. */
export function scriptsBeside(script: Script): Script[] {
  if (script.isModule === undefined) listScripts();
  const folder = `${packageFolderOf(script.file)}${sep}`;
  return [...scripts.values()].filter(
    ({ file }) => file.startsWith(folder) && !file.includes('node_modules', folder.length),
  );
}

/** Whether `import` has loaded `file` as an ES module. */
export function isLoadedModule(file: string): boolean {
  const isListed = (): boolean => [...scripts.values()].some((script) => script.isModule && script.file === file);
  if (isListed()) return true;
  listScripts();
  return isListed();
}

export function scriptOf(scriptId: string): Script {
  if (!scripts.has(scriptId)) {
    const url = scriptsOnStack().find((frame) => frame.scriptId === scriptId)?.url;
    // Vitest compiles files on its own, and only the debugger sees their source maps.
    if (url && (findSourceMap(url) || (/\.[cm]?js$/.test(url) && !process.env.VITEST))) {
      scripts.set(scriptId, describe(url));
    } else {
      listScripts();
    }
  }
  return scripts.get(scriptId) ?? describe('');
}

function sourceMapOf(script: Script): SourceMap | undefined {
  if (!sourceMaps.has(script)) {
    const inline = /^data:application\/json;(?:charset=utf-8;)?base64,/.exec(script.sourceMapURL ?? '');
    const json = inline && Buffer.from(inline.input.slice(inline[0].length), 'base64').toString();
    const known = script.url ? findSourceMap(script.url) : undefined;
    sourceMaps.set(script, known ?? (json ? new SourceMap(JSON.parse(json)) : undefined));
  }
  return sourceMaps.get(script);
}

/** Undefined for code that a compiler added. */
export function originalPosition(script: Script, line: number, column: number): Position | undefined {
  const map = sourceMapOf(script);
  if (!map) return { file: script.file, line, column };
  const entry = map.findEntry(line, column);
  if (!('originalSource' in entry) || !entry.originalSource) return undefined;
  const source = toFile(entry.originalSource);
  const file = isAbsolute(source) || !isAbsolute(script.file) ? source : resolve(script.file, '..', source);
  return { file, line: entry.originalLine, column: entry.originalColumn };
}
