import { dirname, join, relative } from 'node:path';
import { describePackage } from '../closure/packages.js';
import type { TarEntry } from './tarball.js';

const STORE = '.packages';

/**
 * Lays installed packages out in an archive, each with links to just the copies that it resolves to here.
 * That holds however npm, pnpm or a workspace has arranged them.
 */
export class PackageStore {
  readonly #places: Map<string, string>;
  readonly #entries = new Map<string, TarEntry>();

  /** `placed` are the folders of packages that the caller packs itself, with their places in the archive. */
  constructor(placed: [folder: string, place: string][] = []) {
    this.#places = new Map(placed);
  }

  /** Makes the package in `folder` importable as `name` from the archive's folder `from`. */
  link(from: string, name: string, folder: string): void {
    const path = join(from, 'node_modules', name);
    const place = this.#add(folder);
    if (path !== place) this.#entries.set(path, { path, linkTo: relative(dirname(path), place) });
  }

  entries(): TarEntry[] {
    return [...this.#entries.values()];
  }

  #add(folder: string): string {
    const known = this.#places.get(folder);
    if (known) return known;
    const { name, files, dependencies } = describePackage(folder);
    const home = join(STORE, String(this.#places.size));
    const place = join(home, 'node_modules', name);
    this.#places.set(folder, place);
    for (const file of files)
      this.#entries.set(join(place, file), { path: join(place, file), source: join(folder, file) });
    for (const [alias, dependency] of dependencies) if (alias !== name) this.link(home, alias, dependency);
    return place;
  }
}
