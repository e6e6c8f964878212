import { mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { packageRoot } from '../../packages/core/home.js';

/** Plays one seed, and throws if anything was wrong. Gives how often each thing of note happened. */
export type Scenario = (seed: number) => Record<string, number>;

/** Adds up the counts, by which a test can show that the faults really happened. */
export function runSeeds(
  scenario: Scenario,
  first: number,
  count: number,
  totals: Record<string, number> = {},
): Record<string, number> {
  for (let seed = first; seed < first + count; seed++) {
    try {
      for (const [what, times] of Object.entries(scenario(seed))) totals[what] = (totals[what] ?? 0) + times;
    } catch (cause) {
      const replay = `npm run simulate -- --first ${seed} --seeds 1`;
      throw new Error(`Seed ${seed}: ${(cause as Error).message}\nReplay it with: ${replay}`, { cause });
    }
  }
  return totals;
}

export interface PlantedBug {
  /** From the package's root. */
  file: string;
  /** Text that occurs exactly once in the file, and what takes its place. */
  find: string;
  replace: string;
}

/** The `scenario` that a module exports, built over a copy of the source that has a bug in it. */
export function withPlantedBug(scenarioFile: string, { file, find, replace }: PlantedBug): Promise<Scenario> {
  const path = join(packageRoot, file);
  const pieces = readFileSync(path, 'utf8').split(find);
  if (pieces.length !== 2) throw new Error(`${file} has ${pieces.length - 1} places for the bug, not one: ${find}`);
  const planted = { contents: pieces.join(replace), loader: 'ts' as const };
  return bundled(scenarioFile, [
    {
      name: 'plant',
      setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, (load) => (load.path === path ? planted : null)),
    },
  ]);
}

/** The same with no bug. It runs faster than under the tests' loader, which spends time on naming each closure. */
export async function bundled(scenarioFile: string, plugins: Plugin[] = []): Promise<Scenario> {
  const folder = mkdtempSync(join(tmpdir(), 'sparklet-scenario-'));
  try {
    const outfile = join(folder, 'scenario.mjs');
    await build({
      entryPoints: [join(packageRoot, scenarioFile)],
      outfile,
      bundle: true,
      packages: 'external',
      format: 'esm',
      platform: 'node',
      logLevel: 'error',
      plugins,
    });
    symlinkSync(join(packageRoot, 'node_modules'), join(folder, 'node_modules'));
    return (await import(pathToFileURL(outfile).href)).scenario;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
