import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pack, unpack } from '../codec/pack.js';
import { packageRoot } from '../home.js';
import { fetchResource, publishResource } from '../resources.js';
import { findPackage } from './find-package.js';

/** One installed package, as an executor needs to know it. */
export interface ShippedPackage {
  /** A hash of its files and of its place, which decides its dependencies. */
  readonly hash: string;
  readonly name: string;
  /** The hash of each package that it can import, by name. */
  readonly dependencies: [name: string, hash: string][];
}

interface Installed {
  readonly hash: string;
  readonly name: string;
  readonly files: string[];
  readonly dependencies: [name: string, folder: string][];
}

type Archive = [file: string, mode: number, content: Uint8Array][];

const NEVER_LOADED = /\.d\.[cm]?ts$|\.[cm]?[jt]s\.map$/;
const installed = new Map<string, Installed>();

function listFiles(root: string, folder = ''): string[] {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const file = join(folder, entry.name);
    if (entry.isDirectory()) return file === 'node_modules' || entry.name === '.git' ? [] : listFiles(root, file);
    const isFile = entry.isFile() || statSync(join(root, file), { throwIfNoEntry: false })?.isFile();
    return isFile && !NEVER_LOADED.test(file) ? [file] : [];
  });
}

function readManifest(folder: string): { name: string; needs: string[] } {
  const { name, dependencies, optionalDependencies, peerDependencies } = JSON.parse(
    readFileSync(join(folder, 'package.json'), 'utf8'),
  );
  return { name, needs: Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }) };
}

export function dependenciesOf(folder: string): Installed['dependencies'] {
  return readManifest(folder).needs.flatMap((name): Installed['dependencies'] => {
    const place = name === 'sparklet' || name.startsWith('@types/') ? undefined : findPackage(name, folder);
    return place ? [[name, place]] : [];
  });
}

/** Whether the package, loaded where it is installed, would miss this copy of `sparklet` or find another. */
export function needsOurSparklet(root: string): boolean {
  const folders = new Set([root]);
  for (const folder of folders) {
    if (
      readManifest(folder).needs.includes('sparklet') &&
      findPackage('sparklet', folder) !== realpathSync(packageRoot)
    ) {
      return true;
    }
    for (const [, place] of dependenciesOf(folder)) folders.add(place);
  }
  return false;
}

export function installedName(folder: string): string {
  return /node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)$/.exec(folder)?.[1] ?? readManifest(folder).name;
}

export function describePackage(folder: string): Installed {
  let found = installed.get(folder);
  if (found) return found;
  const files = listFiles(folder).sort();
  const hash = createHash('sha256').update(folder);
  for (const file of files) hash.update(`\0${file}\0`).update(readFileSync(join(folder, file)));
  const name = installedName(folder);
  found = { hash: hash.digest('hex').slice(0, 32), name, files, dependencies: dependenciesOf(folder) };
  installed.set(folder, found);
  return found;
}

function archive(folder: string, files: string[]): Uint8Array {
  const paths = files.map((file) => join(folder, file));
  return pack(
    0,
    paths.map((path, i) => [files[i], statSync(path).mode & 0o777, readFileSync(path)]),
  );
}

/** Offers a package and all that it depends on to the executors. It is the first of the list. */
export function publishPackage(root: string): ShippedPackage[] {
  const folders = new Set([root]);
  const shipped: ShippedPackage[] = [];
  for (const folder of folders) {
    const { hash, name, files, dependencies } = describePackage(folder);
    publishResource(`package/${hash}`, () => archive(folder, files));
    for (const [, place] of dependencies) folders.add(place);
    shipped.push({
      hash,
      name,
      dependencies: dependencies.map(([alias, place]) => [alias, describePackage(place).hash]),
    });
  }
  return shipped;
}

function link(target: string, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, 'junction');
}

/**
 * Unpacks each package into `<hash>/node_modules/<name>`, with links to its dependencies and to this
 * executor's `sparklet` beside it. Gives the folder of the first.
 */
export function installPackages(packages: ShippedPackage[], scratchDir: string): string {
  const store = join(scratchDir, 'packages');
  const names = new Map(packages.map(({ hash, name }) => [hash, name]));
  const folderOf = (hash: string): string => join(store, hash, 'node_modules', names.get(hash) as string);
  mkdirSync(store, { recursive: true });
  for (const { hash, name, dependencies } of packages) {
    const home = join(store, hash);
    if (existsSync(home)) continue;
    const draft = mkdtempSync(`${home}-`);
    try {
      for (const [file, mode, content] of unpack(fetchResource(`package/${hash}`)) as Archive) {
        const path = join(draft, relative(home, folderOf(hash)), file);
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, content, { mode });
      }
      const links = new Map(dependencies.map(([alias, other]) => [alias, folderOf(other)]));
      links.set('sparklet', packageRoot).delete(name);
      for (const [alias, target] of links) link(target, join(draft, 'node_modules', alias));
      renameSync(draft, home);
    } catch (error) {
      rmSync(draft, { recursive: true, force: true });
      // Another thread may have been quicker.
      if (!existsSync(home)) throw error;
    }
  }
  return folderOf(packages[0].hash);
}
