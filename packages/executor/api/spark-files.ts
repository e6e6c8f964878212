import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { registerEngineValue } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import { fetchResource } from '../../core/resources.js';
import { restoreScratch } from '../../core/scratch.js';
import { currentTask } from '../task/current.js';

/** The job property that names the resource which lists the files added so far. */
export const FILES_PROPERTY = 'spark.files.manifest';

/** A file, or without `chunks` a folder. */
export interface SharedEntry {
  /** Below the root folder. */
  path: string;
  executable: boolean;
  /** Resource keys. */
  chunks?: string[];
}

/** The entries of each added file or folder, whose own entry comes first. */
export type Manifest = SharedEntry[][];

let driverRoot: (() => string) | undefined;
let fetched: { key: string; manifest: Manifest; checkedByTask?: number } | undefined;

export function setDriverFilesRoot(root: (() => string) | undefined): void {
  driverRoot = root;
}

function rootDirectory(): string {
  const task = currentTask();
  if (!task) {
    if (driverRoot) return driverRoot();
    throw new SparkError('CONTEXT_STOPPED', 'SparkFiles was used with no SparkContext running', 'Create one first.');
  }
  const root = join(task.host.localDirs[0], 'files');
  const key = task.spec.properties[FILES_PROPERTY] ?? '';
  if (key !== fetched?.key)
    fetched = { key, manifest: key ? JSON.parse(Buffer.from(fetchResource(key)).toString()) : [] };
  // Each task looks, as the scratch folder may have been emptied.
  if (fetched.checkedByTask !== task.spec.taskId) {
    restoreScratch([dirname(root)]);
    mkdirSync(root, { recursive: true, mode: 0o700 });
    for (const entries of fetched.manifest) if (!existsSync(join(root, entries[0].path))) install(entries, root);
    fetched.checkedByTask = task.spec.taskId;
  }
  return root;
}

/** Other threads and executors install into the same root, so each addition appears whole, by one rename. */
function install(entries: readonly SharedEntry[], root: string): void {
  const staging = mkdtempSync(`${root}-`);
  const target = join(root, entries[0].path);
  try {
    for (const { path, executable, chunks } of entries) {
      const file = join(staging, path);
      mkdirSync(chunks ? dirname(file) : file, { recursive: true });
      if (chunks) writeFileSync(file, '', { mode: executable ? 0o700 : 0o600 });
      for (const key of chunks ?? []) appendFileSync(file, fetchResource(key));
    }
    mkdirSync(dirname(target), { recursive: true });
    renameSync(join(staging, entries[0].path), target);
  } catch (error) {
    if (!existsSync(target)) throw error;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

/**
 * Finds what `addFile`, `addArchive` and `addJar` sent, in a task or on the driver.
 * @example
 * fs.writeFileSync('names.txt', 'fig');
 * await sc.addFile('names.txt');
 * await sc.range(0, 1).map(() => fs.readFileSync(SparkFiles.get('names.txt'), 'utf8')).first(); // => 'fig'
 */
export const SparkFiles = {
  /**
   * The path of the file or folder that was added under `name`.
   * @example
   * fs.writeFileSync('names.txt', 'fig');
   * await sc.addFile('names.txt#fruit.txt');
   * fs.readFileSync(SparkFiles.get('fruit.txt'), 'utf8'); // => 'fig'
   */
  get(name: string): string {
    return join(rootDirectory(), name);
  },

  /**
   * @example
   * fs.writeFileSync('names.txt', 'fig');
   * await sc.addFile('names.txt');
   * fs.readdirSync(SparkFiles.getRootDirectory()).includes('names.txt'); // => true
   */
  getRootDirectory(): string {
    return rootDirectory();
  },

  /**
   * Loads a module that `addJar` sent: a package by its name, or a file by its name.
   * @example
   * fs.writeFileSync('rates.cjs', 'exports.vat = 0.25;');
   * await sc.addJar('rates.cjs');
   * SparkFiles.require<{ vat: number }>('rates.cjs').vat; // => 0.25
   */
  require<T = unknown>(specifier: string): T {
    const root = rootDirectory();
    const isFile = statSync(join(root, specifier), { throwIfNoEntry: false })?.isFile();
    return createRequire(join(root, 'index.js'))(isFile ? `./${specifier}` : specifier);
  },
};

registerEngineValue('SparkFiles', SparkFiles);
