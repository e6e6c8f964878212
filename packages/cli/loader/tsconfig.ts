import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import type { TsConfigJsonResolved } from 'get-tsconfig';
import { SparkError } from '../../core/errors.js';
import { cacheFile, readCached, writeCached } from './code-cache.js';
import { nearest, readText } from './project-files.js';

export interface Tsconfig {
  file: string;
  /** With its `extends` worked in, and every path relative to its folder. Its own text if that cannot be done. */
  config: TsConfigJsonResolved | string;
}

interface Remembered {
  config: Tsconfig['config'];
  reads: [file: string, text: string][];
}

/** Without these a file would not run at all, so they hold even where `include` passes it over. */
const SYNTAX_OPTION = /^(experimentalDecorators|jsx\w*)$/;

const known = new Map<string, Tsconfig>();
let projectFile: string | undefined;

/** Loading it takes longer than all else in starting a small app, so its answers are cached. */
function library(): typeof import('get-tsconfig') {
  return createRequire(import.meta.url)('get-tsconfig');
}

/** The tsconfig that tsx would use, if it were started as this process was. */
export function findProjectTsconfig(): string | undefined {
  const named = process.env.TSX_TSCONFIG_PATH;
  if (!named) return nearest('tsconfig.json', process.cwd());
  if (existsSync(named)) return resolve(named);
  throw new SparkError('PATH_NOT_FOUND', `There is no ${resolve(named)} (in TSX_TSCONFIG_PATH)`, 'Check the path.');
}

export function useProjectTsconfig(file: string | undefined): void {
  projectFile = file;
}

function flatten(file: string, reads: Map<string, string>): TsConfigJsonResolved {
  const config = library().parseTsconfig(file, reads);
  const local = (path: string): string => (isAbsolute(path) ? `./${relative(dirname(file), path)}` : path);
  const { compilerOptions: options = {}, files, include, exclude } = config;
  const aliases = options.paths && library().createPathsMatcher({ path: file, config });
  const base = options.baseUrl && local(options.baseUrl);
  const fromBase = (path: string): string => `./${relative(resolve(dirname(file), base ?? '.'), path)}`;
  const paths =
    aliases && Object.fromEntries(Object.keys(options.paths ?? {}).map((key) => [key, aliases(key).map(fromBase)]));
  return {
    compilerOptions: { ...options, baseUrl: base, paths: paths ?? undefined },
    files: files?.map(local),
    include: include?.map(local),
    exclude: exclude?.map(local),
  };
}

function read(file: string): Tsconfig['config'] {
  const text = readText(file);
  const cached = cacheFile('tsconfig', file, text);
  const before: Remembered | null = JSON.parse(readCached(cached) ?? 'null');
  if (before?.reads.every(([path, content]) => readCached(path) === content)) return before.config;
  const calls = new Map<string, string>();
  try {
    const config = flatten(file, calls);
    const reads = [...calls].flatMap(([call, content]): Remembered['reads'] => {
      const path = /^readFileSync:(.*):utf8$/s.exec(call)?.[1];
      return path ? [[path, content]] : [];
    });
    // The library's own cache tells which bases it has read. If it ever stops telling, nothing is kept.
    if (reads.length > 0)
      writeCached(cached, JSON.stringify({ config, reads } satisfies Remembered), { replace: true });
    return JSON.parse(JSON.stringify(config));
  } catch {
    // Such as a base among the development dependencies, where those are not installed. tsx runs the app too.
    return text;
  }
}

function tsconfigAt(file: string | undefined): Tsconfig | undefined {
  if (file !== undefined && !known.has(file)) known.set(file, { file, config: read(file) });
  return file === undefined ? undefined : known.get(file);
}

/** Those that may bear on `file`: the project's, and the nearest. */
export function tsconfigsFor(file: string): [project: Tsconfig | undefined, own: Tsconfig | undefined] {
  return [tsconfigAt(projectFile), tsconfigAt(nearest('tsconfig.json', dirname(file)))];
}

function includes(
  tsconfig: Tsconfig | undefined,
  file: string,
): tsconfig is Tsconfig & { config: TsConfigJsonResolved } {
  if (!tsconfig || typeof tsconfig.config === 'string') return false;
  return library().createFilesMatcher({ path: tsconfig.file, config: tsconfig.config }, true)(file) !== undefined;
}

/** What esbuild compiles `file` with: the project's options if they cover it, as under tsx, and else its own. */
export function tsconfigRawFor(file: string): object | string {
  const [project, own] = tsconfigsFor(file);
  const chosen = includes(project, file) ? project.config : includes(own, file) ? own.config : undefined;
  if (typeof own?.config === 'string' && !chosen) return own.config;
  const ownOptions = typeof own?.config === 'object' ? Object.entries(own.config.compilerOptions ?? {}) : [];
  const syntax = ownOptions.filter(([name]) => SYNTAX_OPTION.test(name));
  return { compilerOptions: { ...Object.fromEntries(syntax), ...chosen?.compilerOptions } };
}

function pathsIn({ file, config }: Tsconfig, specifier: string): string[] {
  const { paths = {}, baseUrl } = (typeof config === 'object' && config.compilerOptions) || {};
  const place = (path: string): string => resolve(dirname(file), baseUrl ?? '.', path);
  if (Object.hasOwn(paths, specifier)) return paths[specifier].map(place);
  const [best] = Object.keys(paths)
    .map((pattern) => pattern.split('*'))
    .filter(([head, tail]) => tail !== undefined && specifier.startsWith(head) && specifier.endsWith(tail))
    .sort(([a], [b]) => b.length - a.length);
  if (!best) return baseUrl ? [place(specifier)] : [];
  const middle = specifier.slice(best[0].length, specifier.length - best[1].length);
  return paths[best.join('*')].map((path) => place(path.replace('*', () => middle)));
}

/** Where `paths` and `baseUrl` say to look for what `importer` imports, in order. */
export function aliasedPaths(specifier: string, importer: string): string[] {
  return [...new Set(tsconfigsFor(importer))].flatMap((tsconfig) => (tsconfig ? pathsIn(tsconfig, specifier) : []));
}
