import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { pack, unpack } from '../codec/pack.js';
import { SparkError } from '../errors.js';
import { packageRoot } from '../home.js';
import { isInstalled } from '../library/known.js';
import { evaluateCommonJs, requireEsModule } from '../private-apis.js';
import { fetchResource, publishResource } from '../resources.js';
import { engineValue } from './engine-values.js';
import { DRIVER_ID, options } from './options.js';
import { describePath, takeStep } from './package-values/paths.js';
import { installedName, installPackages, needsOurSparklet, publishPackage, type ShippedPackage } from './packages.js';

/** A value that the other side has too: a module's exports, and the properties that lead on from them. */
export interface Reference {
  /** `global`, a specifier such as `node:path` or `sparklet/jdbc`, or the id of a package's file. */
  readonly module: string;
  readonly path: readonly string[];
}

interface PackageFile {
  /** The package's folder on the driver. */
  readonly folder: string;
  /** Inside the folder. Empty for the package as a whole. */
  readonly file: string;
  readonly isModule: boolean;
  /** Present where the executors cannot read the driver's folder. */
  readonly packages?: ShippedPackage[];
}

const ENGINE_FILE = join(packageRoot, 'package.json');
const packageFiles = new Map<string, PackageFile>();
const idsByPath = new Map<string, string>();
/** The exports of each module that this thread has loaded or named. */
const loaded = new Map<string, unknown>();

export function loadFile(file: string, isModule: boolean): unknown {
  return isModule ? requireEsModule(file) : createRequire(file)(file);
}

export interface Loaders {
  require(specifier: string): unknown;
  import(specifier: string, attributes?: unknown): Promise<unknown>;
}

/** `require` and `import` as code in `file` has them. The file need not exist. */
export function loadersAt(file: string = ENGINE_FILE): Loaders {
  // Under the file's own name, it would take the place of that file's source map.
  const sibling = join(dirname(file), `[import]${extname(file)}`);
  const load = evaluateCommonJs('module.exports = (name, options) => import(name, options);', sibling);
  return { require: createRequire(file), import: load as Loaders['import'] };
}

export function isPackageModule(module: string): boolean {
  return module.includes('@');
}

/** Tells apart the packages in data that another app wrote. Undefined for a module that is no package's. */
export function packageOfModule(module: string): string | undefined {
  return isPackageModule(module) ? module.split(':')[1] : undefined;
}

/** On the driver: gives a package's file the id by which references name it. */
export function packageModule(folder: string, file: string, isModule: boolean, exports?: unknown): string {
  let id = idsByPath.get(join(folder, file));
  if (!id) {
    id = `${DRIVER_ID}@${idsByPath.size}:${encodeURIComponent(installedName(folder))}`;
    idsByPath.set(join(folder, file), id);
    packageFiles.set(id, { folder, file, isModule });
    loaded.set(id, exports);
  }
  return id;
}

let published = new Set<string>();
const used = new Map<string, string | undefined>();

/** The folders of the packages that tasks use, each with the id of one of its files that they load, if one is known. */
export function usedPackages(): ReadonlyMap<string, string | undefined> {
  return used;
}

/** What a thread of this process needs to load these modules, and those that captures name. */
export function moduleResources(ids: readonly string[]): Map<string, Uint8Array> {
  return new Map([...published, ...ids].map((id) => [`module/${id}`, pack(0, packageFiles.get(id))]));
}

/** Makes a module available to tasks. Packages are read and hashed only here, once they are really used. */
export function publishModule(id: string, isUsed = true): void {
  const source = packageFiles.get(id);
  if (source && isUsed && !used.get(source.folder)) used.set(source.folder, source.file ? id : undefined);
  if (!source || published.has(id)) return;
  const packages = options.shipsPackages || needsOurSparklet(source.folder) ? publishPackage(source.folder) : undefined;
  publishResource(`module/${id}`, pack(0, { ...source, packages }));
  published.add(id);
}

/** A new context may have another kind of master. */
export function republishModules(): void {
  const ids = published;
  published = new Set();
  for (const id of ids) publishModule(id, false);
}

function locate(id: string): PackageFile {
  const source = packageFiles.get(id) ?? (unpack(fetchResource(`module/${id}`)) as PackageFile);
  if (!source.packages || options.scratchDir === undefined) return source;
  return { ...source, folder: installPackages(source.packages, options.scratchDir) };
}

export function folderOfModule(id: string): string {
  return locate(id).folder;
}

/** Loaders that find the package `id` by its name. `file` is the driver's file that imports it. */
export function loadersFor(id: string, file: string): Loaders {
  const { folder, packages } = locate(id);
  return loadersAt(packages ? join(folder, '..', 'index.js') : file);
}

function exportsOf(module: string): unknown {
  if (module === 'global') return globalThis;
  if (!loaded.has(module)) {
    if (isPackageModule(module)) {
      const { folder, file, isModule } = locate(module);
      loaded.set(module, loadFile(join(folder, file), isModule));
    } else {
      const require = createRequire(ENGINE_FILE);
      const file = require.resolve(module);
      // tsx runs a CommonJS app on a CommonJS copy of the engine.
      loaded.set(module, module.startsWith('node:') || require.cache[file] ? require(module) : loadFile(file, true));
    }
  }
  return loaded.get(module);
}

export function requireEngineValue(name: string): unknown {
  if (!engineValue(name)) {
    const [library] = name.split('/');
    exportsOf(library !== name && isInstalled(library) ? `sparklet/${library}` : 'sparklet');
  }
  return engineValue(name);
}

export function loadedModules(): ReadonlyMap<string, unknown> {
  return loaded;
}

export function resolveReference({ module, path }: Reference): unknown {
  let value = exportsOf(module);
  for (const key of path) value = takeStep(value, key);
  if (value !== undefined) return value;
  throw new SparkError(
    'REFERENCE_MISSING',
    `${describePath(path)} is missing here from ${isPackageModule(module) ? locate(module).folder : module}`,
    'Run the same versions of Node.js and Sparklet on every machine. If the app adds it to the package, do so in sc.onTaskThreadStart too.',
  );
}
