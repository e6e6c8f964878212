import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { findPackage } from '../closure/find-package.js';
import { packageRoot } from '../home.js';
import { PackageStore } from './package-store.js';
import type { TarEntry } from './tarball.js';

/** Dependencies that only one library needs, and that are too large to send with every app. */
const ONLY_FOR: Readonly<Record<string, string>> = { '@duckdb/node-bindings': 'sql' };

/** Those of the libraries above that some file of a packed app names. */
export async function librariesNamedIn(appFile: string): Promise<string[]> {
  const found = new Set<string>();
  let before = '';
  for await (const chunk of pipeline(createReadStream(appFile), createGunzip(), () => {})) {
    const text = before + chunk.toString('latin1');
    for (const library of Object.values(ONLY_FOR)) if (text.includes(`sparklet/${library}`)) found.add(library);
    before = text.slice(-64);
  }
  return [...found];
}

function filesIn(folder: string): string[] {
  return readdirSync(join(packageRoot, folder), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesIn(join(folder, entry.name)) : [join(folder, entry.name)],
  );
}

/** This copy of Sparklet with its dependencies and the optional clients that are installed, for a machine that has none. */
export function runtimeEntries(libraries: readonly string[] = []): TarEntry[] {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));
  const store = new PackageStore();
  for (const name of Object.keys({ ...dependencies, ...peerDependencies })) {
    if (name in ONLY_FOR && !libraries.includes(ONLY_FOR[name])) continue;
    const folder = name.startsWith('@types/') ? undefined : findPackage(name, packageRoot);
    if (folder) store.link('.', name, folder);
  }
  const own = ['package.json', ...['dist', 'proto'].flatMap(filesIn)].filter((file) => !/\.(d\.ts|map)$/.test(file));
  return [...own.map((path) => ({ path, source: join(packageRoot, path) })), ...store.entries()];
}
