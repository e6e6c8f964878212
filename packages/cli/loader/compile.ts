import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import type { Loader, TransformFailure, TransformOptions } from 'esbuild';
import { isTypeScript } from '../../core/closure/scripts.js';
import { SparkError } from '../../core/errors.js';
import { esbuild } from '../../core/esbuild.js';
import { cached } from './code-cache.js';
import { reconcileDefaultImports } from './default-imports.js';
import { exposeThis, mayNeedThis } from './expose-this.js';
import { dropNeedlessNaming } from './keep-names.js';
import { markScopes, mayNeedMarks } from './mark-scopes.js';
import { tsconfigRawFor, tsconfigsFor } from './tsconfig.js';

export type Format = 'module' | 'commonjs';

export function transform(source: string, file: string, options: TransformOptions): string {
  try {
    const target = `node${process.versions.node}`;
    return esbuild().transformSync(source, { target, charset: 'utf8', logLevel: 'silent', ...options }).code;
  } catch (error) {
    const [first] = (error as TransformFailure).errors ?? [];
    if (!first) throw error;
    const place = first.location ? `${file}:${first.location.line}:${first.location.column + 1}` : file;
    throw new SparkError(
      'APP_SYNTAX',
      `${place}: ${first.text}`,
      `Fix this line: ${first.location?.lineText.trim().slice(0, 200)}`,
    );
  }
}

/** Whether JavaScript is an ES module by its syntax, which is how Node tells where package.json does not. */
export function hasModuleSyntax(source: string): boolean {
  if (!/\b(import|export|await)\b/.test(source)) return false;
  try {
    compileFunction(source.replace(/^#!/, '//'));
    return false;
  } catch {
    return true;
  }
}

function needsEsbuild(source: string, file: string, format: Format): boolean {
  // Node 20 and 22 lack `using` declarations.
  if (isTypeScript(file) || /\busing\s+[\w$]+\s*=/.test(source)) return true;
  return format === 'commonjs' && !file.endsWith('.cjs') && hasModuleSyntax(source);
}

/** What decides the compiled code. */
export function compilerInputs(source: string, file: string, format: Format): string[] {
  return [isTypeScript(file) ? JSON.stringify(tsconfigsFor(file)) : '', source, file, format];
}

/** Each kind of module gets the other's way to name its own file. */
function optionsFor(format: Format, source: string, file: string): TransformOptions {
  if (format === 'module')
    return { format: 'esm', define: { __dirname: 'import.meta.dirname', __filename: 'import.meta.filename' } };
  const meta = { url: pathToFileURL(file).href, dirname: dirname(file), filename: file };
  const declaresOwnName = /\b(const|let)\b[^=;]*\b__(dir|file)name\b/.test(source);
  return {
    format: 'cjs',
    define: { 'import.meta': JSON.stringify(meta) },
    ...(declaresOwnName && { banner: '(function () {', footer: '}).call(this);' }),
  };
}

function loaderFor(file: string): Loader {
  if (file.endsWith('x')) return file.endsWith('.tsx') ? 'tsx' : 'jsx';
  return isTypeScript(file) ? 'ts' : 'js';
}

/** The JavaScript to run for one of the app's files. */
export function compile(source: string, file: string, format: Format): string {
  const needed = needsEsbuild(source, file, format);
  if (!needed && !mayNeedThis(source) && !mayNeedMarks(source)) return source;
  return cached(compilerInputs(source, file, format), () => {
    if (!needed) return exposeThis(markScopes(source));
    const code = transform(source.replace(/^\uFEFF/, ''), file, {
      ...optionsFor(format, source, file),
      loader: loaderFor(file),
      platform: 'node',
      keepNames: true,
      tsconfigRaw: isTypeScript(file) ? tsconfigRawFor(file) : {},
      sourcefile: pathToFileURL(file).href,
      sourcemap: 'inline',
      sourcesContent: false,
    });
    return exposeThis(markScopes(dropNeedlessNaming(format === 'module' ? code : reconcileDefaultImports(code))));
  });
}
