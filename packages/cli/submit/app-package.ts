// An app as one file, for a driver on the cluster: its sources as they are, the packages that they import, and --files.
import { createWriteStream, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { describePackage } from '../../core/closure/packages.js';
import { SparkError } from '../../core/errors.js';
import { PackageStore } from '../../core/packing/package-store.js';
import { type TarEntry, tarball } from '../../core/packing/tarball.js';
import type { Settings } from '../../core/settings/settings.js';
import { nearest } from '../loader/project-files.js';
import { type Tsconfig, tsconfigsFor, useProjectTsconfig } from '../loader/tsconfig.js';
import { type App, localPath } from './app.js';
import { findImports, isWorkspace } from './app-imports.js';

/** The settings that list files, which in a packed app are relative to the driver's folder. */
const FILE_LISTS = ['spark.files', 'spark.archives', 'spark.jars'] as const;
const SOURCES_FOLDER = '.app';

/** Its bases are worked in, so they need not go along. */
function textOf({ config }: Tsconfig): string {
  return typeof config === 'string' ? config : JSON.stringify(config);
}

function commonFolder(files: string[]): string {
  let folder = dirname(files[0]);
  while (files.some((file) => relative(folder, file).startsWith(`..${sep}`))) folder = dirname(folder);
  return folder;
}

function filesUnder(source: string, path: string): TarEntry[] {
  if (!statSync(source).isDirectory()) return [{ path, source }];
  return readdirSync(source).flatMap((name) => filesUnder(join(source, name), join(path, name)));
}

/** Packs the local ones at the top, where the driver also finds them by their plain names. */
function packListedFiles(settings: Settings, entries: TarEntry[]): Record<string, string> {
  const taken = new Map<string, string>();
  const pack = (key: string, item: string): string => {
    const [location, alias] = existsSync(item) ? [item] : item.split(/#(?=[^#/]*$)/);
    const source = localPath(location);
    if (source === undefined) return item;
    if (!existsSync(source))
      throw new SparkError('PATH_NOT_FOUND', `There is no ${source} (in ${key})`, 'Check the path.');
    const name = basename(source);
    const other = taken.get(name);
    if (other === undefined) entries.push(...filesUnder(source, name));
    else if (other !== source)
      throw new SparkError('BAD_USAGE', `${other} and ${source} have the same name`, 'Rename one.');
    taken.set(name, source);
    return alias ? `${name}#${alias}` : name;
  };
  const given = FILE_LISTS.filter((key) => settings.isSet(key));
  return Object.fromEntries(
    given.map((key) => [
      key,
      settings
        .get(key)
        .map((item) => pack(key, item))
        .join(),
    ]),
  );
}

/**
 * Writes `packageFile`. The paths in what it returns are relative to where that is unpacked. Workspace packages
 * keep their places among the sources, outside node_modules, so that the driver treats them as it would here.
 */
export async function packApp(
  app: App,
  settings: Settings,
  packageFile: string,
): Promise<{ app: App; settings: Settings; code: string }> {
  const entry = realpathSync(app.file);
  useProjectTsconfig(app.tsconfig);
  const { files, links, code } = await findImports(entry);
  const workspaces = [...new Set(links.map(({ folder }) => folder))].filter(isWorkspace);
  const sources = new Set([
    ...files,
    ...files.flatMap((file) => nearest('package.json', dirname(file)) ?? []),
    ...workspaces.flatMap((folder) => describePackage(folder).files.map((file) => join(folder, file))),
  ]);
  const tsconfigs = [...new Set([...sources].flatMap(tsconfigsFor))].filter((tsconfig) => tsconfig !== undefined);
  const root = commonFolder([
    ...sources,
    ...tsconfigs.map(({ file }) => file),
    ...links.map(({ from }) => join(from, 'node_modules')),
  ]);
  const placeOf = (path: string): string => join(SOURCES_FOLDER, relative(root, path));

  const store = new PackageStore(workspaces.map((folder) => [folder, placeOf(folder)]));
  for (const { from, name, folder } of links) store.link(placeOf(from), name, folder);
  const all: TarEntry[] = [
    // Unless the app has its own there, these hide those of whatever project the worker's folder lies in.
    ...['package.json', 'tsconfig.json'].map((name) => ({ path: join(SOURCES_FOLDER, name), text: '{}' })),
    ...[...sources].map((source) => ({ path: placeOf(source), source })),
    ...tsconfigs.map((tsconfig) => ({ path: placeOf(tsconfig.file), text: textOf(tsconfig) })),
    ...store.entries(),
  ];
  const entries = [...new Map(all.map((each) => [each.path, each])).values()];
  const lists = packListedFiles(settings, entries);
  await pipeline(tarball(entries), createWriteStream(packageFile, { mode: 0o600 }));
  const tsconfig = app.tsconfig && placeOf(app.tsconfig);
  return { app: { ...app, file: placeOf(entry), tsconfig }, settings: settings.with(lists), code };
}
