// Follows an app's imports as the loader would, without running it.
import { readFileSync, realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { type BuildFailure, build, type OnResolveArgs, type OnResolveResult, type PluginBuild, stop } from 'esbuild';
import { findPackage, packageNameOf } from '../../core/closure/find-package.js';
import { describePackage } from '../../core/closure/packages.js';
import { packageFolderOf } from '../../core/closure/scripts.js';
import { SparkError } from '../../core/errors.js';
import { compile } from '../loader/compile.js';
import { formatOf, type Mode, modeOf } from '../loader/formats.js';
import { nearest } from '../loader/project-files.js';
import { fallbackFile, isPath, isSparklet, preferredFile } from '../loader/resolve.js';

/** The package in `folder` is imported as `name` from the folder `from`. */
export interface PackageLink {
  from: string;
  name: string;
  folder: string;
}

export interface Imports {
  /** The app's own, and those of its workspace packages. */
  files: string[];
  links: PackageLink[];
  /** All the code in `files`, without comments. */
  code: string;
}

/** A package that is linked into node_modules from elsewhere. Its code is the app's own. */
export function isWorkspace(folder: string): boolean {
  return packageFolderOf(`${folder}/`) === undefined;
}

class ImportWalk {
  readonly files = new Set<string>();
  readonly links: PackageLink[] = [];
  private readonly mode: Mode;

  constructor(private readonly entry: string) {
    this.mode = modeOf(entry, readFileSync(entry, 'utf8'));
  }

  readonly setup = (builder: PluginBuild): void => {
    builder.onResolve({ filter: /./ }, (args) =>
      args.kind === 'entry-point' || args.pluginData === this ? undefined : this.follow(args, builder),
    );
    builder.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
      this.files.add(path);
      if (!/\.[cm]?[jt]sx?$/.test(path)) return { contents: 'module.exports = {};' };
      const source = readFileSync(path, 'utf8');
      return { contents: compile(source, path, formatOf(path, source, this.mode)) };
    });
  };

  private async follow(args: OnResolveArgs, builder: PluginBuild): Promise<OnResolveResult | undefined> {
    const { path: specifier, importer, resolveDir, kind } = args;
    if (isBuiltin(specifier) || isSparklet(specifier)) return { external: true };
    let file = preferredFile(specifier, importer);
    const name = packageNameOf(specifier);
    const folder = file || isPath(specifier) ? undefined : findPackage(name, resolveDir);
    if (folder) this.links.push({ from: resolveDir, name, folder });
    if (folder && !isWorkspace(folder)) return { external: true };
    file ??=
      (await builder.resolve(specifier, { importer, resolveDir, kind, pluginData: this })).path ||
      fallbackFile(specifier, importer, { code: 'MODULE_NOT_FOUND', message: '' });
    // A workspace package goes whole, and may well name a package that it can do without.
    if (!file) return folder || this.isInWorkspace(importer) ? { external: true } : undefined;
    const installed = packageFolderOf(file);
    if (!installed) return { path: realpathSync(file) };
    this.linkByPath(installed, specifier, resolveDir);
    return { external: true };
  }

  /** For a package that is reached by a path, by an alias, or by `#name`. */
  private linkByPath(place: string, specifier: string, importing: string): void {
    const [, above, name] = /^(.*)[\\/]node_modules[\\/](.*)$/.exec(place) as string[];
    const folder = realpathSync(place);
    if (!specifier.startsWith('#')) this.links.push({ from: above, name, folder });
    else this.links.push({ from: dirname(nearest('package.json', importing) ?? importing), name, folder });
  }

  private isInWorkspace(file: string): boolean {
    const holds = (folder: string, path: string): boolean => path.startsWith(`${folder}/`);
    return this.links.some(({ folder }) => holds(folder, file) && !holds(folder, this.entry));
  }
}

/** With what each workspace package declares, which its files may load by a computed name. */
function withDeclaredLinks(found: PackageLink[]): PackageLink[] {
  const links = [...found];
  const folders = new Set(links.map(({ folder }) => folder));
  for (const from of folders) {
    for (const [name, folder] of describePackage(from).dependencies) {
      folders.add(folder);
      if (isWorkspace(from)) links.push({ from, name, folder });
    }
  }
  return links;
}

export async function findImports(entry: string): Promise<Imports> {
  const walk = new ImportWalk(entry);
  try {
    const { outputFiles } = await build({
      entryPoints: [entry],
      absWorkingDir: dirname(entry),
      bundle: true,
      write: false,
      format: 'esm',
      platform: 'node',
      conditions: [],
      tsconfigRaw: {},
      minifyWhitespace: true,
      legalComments: 'none',
      logLevel: 'silent',
      plugins: [{ name: 'app', setup: walk.setup }],
    });
    return { files: [...walk.files], links: withDeclaredLinks(walk.links), code: outputFiles[0].text };
  } catch (error) {
    const [first] = (error as BuildFailure).errors ?? [];
    if (first?.detail instanceof Error) throw first.detail;
    if (!first?.location) throw error;
    const file = resolve(dirname(entry), first.location.file);
    // The line is one of the compiled code, so the source is searched for what it quotes.
    const quoted = /"(.*?)"/.exec(first.text)?.[1] ?? '';
    const names = (line: string): boolean => [`'${quoted}'`, `"${quoted}"`].some((text) => line.includes(text));
    const line = readFileSync(file, 'utf8').split('\n').findIndex(names) + 1 || first.location.line;
    throw new SparkError('APP_SYNTAX', `${file}:${line}: ${first.text}`, 'Fix that line, or install what it imports.');
  } finally {
    await stop();
  }
}
