// What a driver in cluster mode takes over from the spark-submit that sent it.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { describesMachine, wouldMixCredentials } from '../../core/environment/machine-variables.js';
import { restoreLocaleVariable, timeZone } from '../../core/environment/region.js';
import { logger } from '../../core/log/logger.js';
import type { Settings } from '../../core/settings/settings.js';

const log = logger('cli');

/** The driver's own engine reads these, and what they say here does not hold there. */
const OF_THE_ENGINE = /^(SPARK(LET)?|HADOOP|YARN|TSX)_/;

/** It travels as the app's keys do, and is never among the settings, which are shown. */
export interface Surroundings {
  variables: Record<string, string>;
  timeZone: string;
  nodeVersion: string;
}

/**
 * The submitter is gone by the time that the app reads a variable, so the app's `code` has to tell which it needs.
 * Any mention counts, as the name may be given to a helper or a schema.
 */
export function describeSurroundings(code: string, settings: Settings): Surroundings {
  const words = new Set(code.match(/\w+/g));
  const travels = (name: string): boolean => words.has(name) && !describesMachine(name) && !OF_THE_ENGINE.test(name);
  const sendsDotenv = settings.get('spark.files').some((file) => basename(file) === '.env');
  if (/["']dotenv(\/config)?["']/.test(code) && existsSync('.env') && !sendsDotenv)
    log.warn('The app imports dotenv, but .env does not go to the cluster. Add --files .env if the driver needs it.');
  return {
    variables: Object.fromEntries(Object.entries(process.env).filter(([name]) => travels(name))) as Record<
      string,
      string
    >,
    timeZone: timeZone(),
    nodeVersion: process.versions.node,
  };
}

export function adoptSurroundings({ variables, timeZone, nodeVersion }: Surroundings, settings: Settings): void {
  restoreLocaleVariable();
  const own = { ...process.env };
  for (const [name, value] of Object.entries(variables))
    if (!wouldMixCredentials(name, own)) process.env[name] ??= value;
  const setForYarn = settings.get('spark.master') === 'yarn' && 'TZ' in settings.withPrefix('spark.yarn.appMasterEnv.');
  if (!setForYarn) process.env.TZ = timeZone;
  if (Number.parseInt(nodeVersion, 10) !== Number.parseInt(process.versions.node, 10))
    log.warn(
      `The app was submitted with Node.js ${nodeVersion}, and its driver runs ${process.versions.node}. ` +
        'It has only the syntax and built-ins of the latter: install the same major version on every machine.',
    );
}
