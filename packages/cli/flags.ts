import type { Command } from 'commander';
import { SparkError } from '../core/errors.js';
import { requireCompiled } from '../core/require-compiled.js';
import { onlySparkKeys } from '../core/settings/files.js';
import type { Assignment } from '../core/settings/layers.js';

export const commander = requireCompiled<typeof import('commander')>('commander');

export function newCommand(name: string, description: string): Command {
  return new commander.Command(name).description(description).showHelpAfterError(`Run ${name} --help for the options.`);
}

/** The options by which every command takes settings. */
export interface SettingsFlags {
  conf?: string[];
  propertiesFile?: string;
}

export function addSettingsFlags(command: Command, confFlag = '--conf <key=value>'): Command {
  return command
    .option(confFlag, 'any setting; may be repeated', (pair, all: string[] = []) => [...all, pair])
    .option('--properties-file <file>', 'settings to read in place of conf/spark-defaults.conf');
}

export function confAssignments(pairs: readonly string[] = []): Assignment[] {
  const assignments = pairs.map((pair) => {
    const at = pair.indexOf('=');
    if (at < 0) throw new SparkError('BAD_USAGE', `--conf ${pair} has no value`, `Write --conf ${pair}=VALUE.`);
    return { key: pair.slice(0, at).trim(), value: pair.slice(at + 1), origin: '--conf' };
  });
  return onlySparkKeys(assignments);
}
