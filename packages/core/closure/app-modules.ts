import { createRequire } from 'node:module';
import { dirname, isAbsolute } from 'node:path';
import { findPackage, packageNameOf } from './find-package.js';
import { loadFile } from './modules.js';
import { isLoadedModule, isTypeScript, ownerOfFile } from './scripts.js';

/**
 * The driver's own copy of what `from` loads as `specifier`, if that is part of the app: a file by its path or by an
 * alias, or a workspace package. Undefined for a package that executors load themselves, and for what is not there.
 */
export function findAppModule(
  kind: 'require' | 'import',
  specifier: string,
  from: string,
): { exports: unknown } | undefined {
  const require = createRequire(from);
  let file: string;
  try {
    file = require.resolve(specifier);
  } catch {
    // The function meets the same failure if it ever gets there.
    return undefined;
  }
  const isPackage =
    !specifier.startsWith('.') && !isAbsolute(specifier) && findPackage(packageNameOf(specifier), dirname(from));
  if (isPackage && ownerOfFile(file) !== 'app') return undefined;
  // `require` would make a second copy, without what the app has done to the first.
  if (kind === 'import' && isLoadedModule(file)) return { exports: loadFile(file, true) };
  return isPackage && !isTypeScript(file) && !require.cache[file] ? undefined : { exports: require(file) };
}
