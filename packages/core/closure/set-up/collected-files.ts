// V8 forgets a CommonJS file that has left no function behind, as one that only sets packages up. It is read again.
import { createRequire } from 'node:module';
import { esbuild } from '../../esbuild.js';
import { usedPackages } from '../modules.js';
import { installedName } from '../packages.js';
import { ownerOfFile, type Script } from '../scripts.js';
import { textOf } from '../variables.js';

const require = createRequire(import.meta.url);

/** The app's required files that are not among `listed`, and that may import a package which tasks use. */
export function collectedFiles(listed: ReadonlySet<string>): string[] {
  const names = [...usedPackages().keys()].map(installedName);
  const mentionsOne = (text: string): boolean =>
    names.some((name) => text.includes(name)) || /^import ['"]/m.test(text);
  return Object.keys(require.cache).filter(
    (file) =>
      !listed.has(file) && /\.[cm]?[jt]sx?$/.test(file) && ownerOfFile(file) === 'app' && mentionsOne(textOf(file)),
  );
}

/** As CommonJS, which is how it ran. */
export function readAgain(file: string): { script: Script; source: string } {
  const text = textOf(file);
  const script = { url: '', file, owner: 'app' } as const;
  if (/\.c?js$/.test(file) && !/^\s*(import|export)\b/m.test(text)) return { script, source: text };
  const compiler = esbuild();
  try {
    const { code, map } = compiler.transformSync(text, {
      loader: file.endsWith('x') ? 'tsx' : 'ts',
      format: 'cjs',
      sourcemap: true,
      sourcefile: file,
      logLevel: 'silent',
    });
    return {
      script: { ...script, sourceMapURL: `data:application/json;base64,${Buffer.from(map).toString('base64')}` },
      source: code,
    };
  } catch {
    // It has been changed since it ran, or needs a compiler of the app's own.
    return { script, source: '' };
  }
}
