// Finds what an app imports, by TypeScript's rules where Node's find nothing or something else.
import { realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findPackage, PACKAGES_VARIABLE, packageNameOf } from '../../core/closure/find-package.js';
import { isTypeScript, ownerOfFile, packageFolderOf } from '../../core/closure/scripts.js';
import { packageRoot } from '../../core/home.js';
import { readManifest } from './project-files.js';
import { aliasedPaths } from './tsconfig.js';

const MANIFEST = join(packageRoot, 'package.json');
const ENDINGS = ['.ts', '.tsx', '.jsx', '.js', '.json'];
/** The sources that each kind of output is made from. */
const SOURCES: Record<string, string[]> = {
  '.js': ['.ts', '.tsx', '.js', '.jsx'],
  '.jsx': ['.tsx', '.ts', '.jsx', '.js'],
  '.cjs': ['.cts', '.cjs'],
  '.mjs': ['.mts', '.mjs'],
};
const NOT_FOUND = ['MODULE_NOT_FOUND', 'ERR_MODULE_NOT_FOUND', 'ERR_UNSUPPORTED_DIR_IMPORT'];

export function isSparklet(specifier: string): boolean {
  return specifier === 'sparklet' || specifier.startsWith('sparklet/');
}

export function isPath(specifier: string): boolean {
  return /^\.\.?(\/|$)/.test(specifier) || isAbsolute(specifier);
}

/** The running copy's file, whichever copy the app's folder has. Two copies would not know each other's RDDs. */
export function resolveSparklet(specifier: string): string {
  return createRequire(MANIFEST).resolve(specifier);
}

/** For a package that only `--packages` provides to `importer`: a file from where it resolves. */
export function addedPackageOrigin(specifier: string, importer: string | undefined): string | undefined {
  const project = process.env[PACKAGES_VARIABLE];
  if (!project || !importer || /^[./#]|:/.test(specifier) || isBuiltin(specifier)) return undefined;
  const name = packageNameOf(specifier);
  const folder = findPackage(name, dirname(importer));
  return folder && folder === findPackage(name, project) ? join(project, 'index.js') : undefined;
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** `a.ts` for `a.js` or `a`, even if an earlier build has left `a.js` beside it. */
function findFile(path: string): string | undefined {
  if (/[\\/]$/.test(path)) return undefined;
  const [, stem, ending] = /^(.*)(\.[cm]?js|\.jsx)$/s.exec(path) ?? [];
  const candidates = ending ? SOURCES[ending].map((source) => stem + source) : [path];
  return [...candidates, ...ENDINGS.map((added) => path + added)].find(isFile);
}

function findInFolder(folder: string): string | undefined {
  const manifest = join(folder, 'package.json');
  const main: unknown = isFile(manifest) ? readManifest(manifest).main : undefined;
  const starts = typeof main === 'string' ? [join(folder, main), join(folder, main, 'index')] : [];
  return [...starts, join(folder, 'index')].map(findFile).find(Boolean);
}

function findSource(path: string): string | undefined {
  return findFile(path) ?? findInFolder(path);
}

function pathOf(specifier: string, importer: string): string {
  return resolve(dirname(importer), specifier) + (/(^|\/)\.{0,2}$/.test(specifier) ? '/' : '');
}

/** The file that goes before whatever Node would find. */
export function preferredFile(specifier: string, importer: string): string | undefined {
  if (isPath(specifier)) return isTypeScript(importer) ? findSource(pathOf(specifier, importer)) : undefined;
  if (isBuiltin(specifier) || /^(file|data|https?):/.test(specifier) || packageFolderOf(importer)) return undefined;
  return aliasedPaths(specifier, importer).map(findSource).find(Boolean);
}

/** The file to take where Node has failed with `error`. */
export function fallbackFile(specifier: string, importer: string, error: unknown): string | undefined {
  const { code = '', message, url } = error as NodeJS.ErrnoException & { url?: unknown };
  if (!NOT_FOUND.includes(code)) return undefined;
  if (isPath(specifier)) return findSource(pathOf(specifier, importer));
  // Only the error tells where `exports` or `imports` have led.
  const missing = url
    ? fileURLToPath(String(url))
    : /^Cannot find module '(.*?)'(?:$|\.| imported)/m.exec(message)?.[1];
  const found = missing && isAbsolute(missing) ? findSource(missing) : undefined;
  const name = packageNameOf(specifier);
  const folder = found ? undefined : findPackage(name, dirname(importer));
  return folder ? findSource(join(folder, specifier.slice(name.length) || '/')) : found;
}

/** What `require` is to look for in place of `specifier`. */
export function redirectRequire(specifier: string, importer: string | undefined): string {
  if (isSparklet(specifier)) return importer === MANIFEST ? specifier : resolveSparklet(specifier);
  if (!importer || ownerOfFile(importer) === 'engine') return specifier;
  const origin = addedPackageOrigin(specifier, importer);
  const added = (): string => (origin && origin !== importer ? createRequire(origin).resolve(specifier) : specifier);
  return preferredFile(specifier, importer) ?? added();
}

/** The file that `require(specifier)` loads in `importer`, also on a thread without the hooks. */
export function resolveRequire(specifier: string, importer: string): string {
  try {
    return createRequire(importer).resolve(redirectRequire(specifier, importer));
  } catch (error) {
    const found = fallbackFile(specifier, importer, error);
    if (found) return realpathSync(found);
    throw error;
  }
}
