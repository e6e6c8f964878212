// Which of the app's files run as CommonJS. Outside a package of `"type": "module"` tsx makes them all so, and apps
// count on what follows from it, such as `import { chunk } from 'lodash'`. What tsx would refuse runs as ES
// modules, and so does an app for which it makes no difference, as compiling to CommonJS blurs names and columns.
import { readFileSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import type { BuildFailure } from 'esbuild';
import { isTypeScript, ownerOfFile } from '../../core/closure/scripts.js';
import { esbuild } from '../../core/esbuild.js';
import { cached } from './code-cache.js';
import { compile, compilerInputs, type Format, hasModuleSyntax } from './compile.js';
import { nearest, readManifest } from './project-files.js';
import { isSparklet, resolveRequire } from './resolve.js';

/** The format of the app's first file, or `declared` for an ES module that its name or package.json makes one. */
export type Mode = Format | 'declared';

/** What a file that was compiled to CommonJS imports and exports. */
export interface Outline {
  imports: string[];
  exports: string[];
  /** The specifiers of `export *`. */
  reexports: string[];
  /** It exports a variable that may change. */
  exportsVariable: boolean;
  /** It uses CommonJS's names, passes on an import that may be a type, or imports files that are not known yet. */
  leansOnCommonJs: boolean;
}

const MODULES_OWN_META = /\bimport\.meta\.(resolve|main)\b/;
const packageTypes = new Map<string | undefined, unknown>();

function inModulePackage(file: string): boolean {
  const manifest = nearest('package.json', dirname(file));
  if (manifest && !packageTypes.has(manifest)) packageTypes.set(manifest, readManifest(manifest).type);
  return packageTypes.get(manifest) === 'module';
}

function isWrittenAsCommonJs(source: string): boolean {
  if (/^\s*(module\.exports\b|export\s*=|import\s+\w+\s*=\s*require\b)/m.test(source)) return true;
  if (/^(?!\s*(\/\/|\/?\*)).*\brequire\.main\b/m.test(source)) return true;
  return /\brequire\(/.test(source) && !/^\s*(import|export)\b|\bcreateRequire\b/m.test(source);
}

/** Undefined for a file that could run as either. */
export function declaredFormat(file: string, source: string): Format | undefined {
  if (/\.[cm][jt]s$/.test(file)) return file.at(-3) === 'c' ? 'commonjs' : 'module';
  if (isTypeScript(file) && isWrittenAsCommonJs(source) && outlineOf(file, source)) return 'commonjs';
  if (inModulePackage(file)) return 'module';
  return isTypeScript(file) || hasModuleSyntax(source) ? undefined : 'commonjs';
}

function strings(code: string, pattern: RegExp): string[] {
  return [...code.matchAll(pattern)].map((match) => JSON.parse(match[1]));
}

/** Null for a file that cannot be CommonJS, as one that awaits at its top level. It reads what esbuild writes. */
export function outlineOf(file: string, source: string): Outline | null {
  const draw = (): Outline | null => {
    if (MODULES_OWN_META.test(source)) return null;
    let code: string;
    try {
      code = compile(source, file, 'commonjs');
    } catch {
      // Any other fault shows again when it is compiled as a module.
      return null;
    }
    const list = /^__export\d*\(\w+, \{\n(.*?)^\}\);/ms.exec(code)?.[1] ?? '';
    return {
      imports: strings(
        code,
        /^(?:var import_\S+ = |__reExport\d*\(\w+, |var \S+ = (?=__toESM))(?:__toESM\d*\()?require\((".*?")\)/gm,
      ),
      exports: [...list.matchAll(/^ {2}(".*"|[^\s:]+): \(\) =>/gm)].map(([, name]) =>
        name.startsWith('"') ? JSON.parse(name) : name,
      ),
      reexports: strings(code, /^__reExport\d*\(\w+, require\((".*?")\), module\.exports\)/gm),
      leansOnCommonJs: /\b(require|module|exports)\b|\bimport\s*\(/.test(source) || /=> import_/.test(list),
      exportsVariable:
        /\bexport\s+(let|var)\b/.test(source) || (/\bexport\s*\{/.test(source) && /(^|; *)(let|var)\b/m.test(source)),
    };
  };
  return JSON.parse(cached(['outline', ...compilerInputs(source, file, 'commonjs')], () => JSON.stringify(draw())));
}

/** `require` refuses such an ES module, but only after the app's files before it have run. */
function packageAwaits(file: string): boolean {
  if (!file.endsWith('.mjs') && !(file.endsWith('.js') && inModulePackage(file))) return false;
  const look = (): boolean => {
    try {
      const options = { bundle: true, write: false, format: 'cjs', platform: 'node', logLevel: 'silent' } as const;
      esbuild().buildSync({ ...options, entryPoints: [file], logLimit: 0, external: ['sparklet'] });
      return false;
    } catch (error) {
      return (error as BuildFailure).errors?.some(({ text }) => /top-level await/i.test(text)) ?? true;
    }
  };
  return cached(['awaits', file, String(statSync(file).ctimeMs)], () => String(look())) === 'true';
}

/** Undefined if `require` cannot find one, such as a package that exports only to `import`. */
function requiredFiles(file: string, { imports }: Outline): string[] | undefined {
  try {
    return imports.filter((name) => !isBuiltin(name) && !isSparklet(name)).map((name) => resolveRequire(name, file));
  } catch {
    return undefined;
  }
}

/** Files whose every import, however indirect, is known to work by `require`. */
const requirable = new Set<string>();

/**
 * Whether `root` and all that it imports can be CommonJS. Among ES modules they may not be if that would
 * make a second copy of one of those, or hide the changes of a variable from them.
 */
function canBeCommonJs(root: string, amongModules: boolean): boolean {
  const files = new Set([root]);
  for (const file of files) {
    if (requirable.has(file) || !/\.[cm]?[jt]sx?$/.test(file)) continue;
    if (ownerOfFile(file) !== 'app') {
      if (packageAwaits(file)) return false;
      continue;
    }
    const source = readFileSync(file, 'utf8');
    const declared = declaredFormat(file, source);
    if (declared === 'commonjs') continue;
    const outline = outlineOf(file, source);
    if (!outline || (amongModules && (declared === 'module' || outline.exportsVariable))) return false;
    const required = requiredFiles(file, outline);
    if (!required) return false;
    for (const each of required) files.add(each);
  }
  for (const file of files) requirable.add(file);
  return true;
}

/** Whether `file` might run otherwise as an ES module. */
function formatMatters(file: string, seen: Set<string>): boolean {
  if (seen.has(file) || file.endsWith('.json')) return false;
  seen.add(file);
  if (ownerOfFile(file) !== 'app') return true;
  const source = readFileSync(file, 'utf8');
  if (declaredFormat(file, source)) return true;
  const outline = outlineOf(file, source);
  if (!outline) return false;
  return outline.leansOnCommonJs || (requiredFiles(file, outline) ?? []).some((each) => formatMatters(each, seen));
}

export function modeOf(entry: string, source: string): Mode {
  const declared = declaredFormat(entry, source);
  if (declared) return declared === 'module' ? 'declared' : declared;
  return formatMatters(entry, new Set()) && canBeCommonJs(entry, false) ? 'commonjs' : 'module';
}

/** The format of one of the app's files, when `import` loads it. */
export function formatOf(file: string, source: string, mode: Mode): Format {
  const declared = declaredFormat(file, source);
  return declared ?? (mode !== 'module' && canBeCommonJs(file, mode === 'declared') ? 'commonjs' : 'module');
}
