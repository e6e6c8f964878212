import { basename } from 'node:path';
import type { Command } from 'commander';
import { SparkError } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import { writeStderr } from '../../core/log/output.js';
import { adoptSettings } from '../../core/settings/adopt.js';
import { isDeclared, isLeftToLibrary } from '../../core/settings/notices.js';
import type { Settings } from '../../core/settings/settings.js';
import { commander, confAssignments, type SettingsFlags } from '../flags.js';
import { findProjectTsconfig } from '../loader/tsconfig.js';
import { versionText } from '../version.js';
import { type App, findAppFile } from './app.js';
import { driverAssignments, driverCommand } from './arguments.js';
import { runDriver } from './client-mode.js';

const log = logger('cli');

const EXIT_NO_ARGUMENTS = 255;
const MAVEN_COORDINATES = /^[\w.-]+:[\w.-]+:[\w.-]+$/;

function describe(app: App, settings: Settings): string {
  const lines = Object.entries(settings.redacted()).map(
    ([key, value]) =>
      `  ${key}=${value}  (${settings.origin(key)}${isDeclared(key) || isLeftToLibrary(key) ? '' : '; not read by Sparklet'})`,
  );
  const args = app.args.map((arg) => settings.redact('', arg));
  return [versionText(), `App: ${app.file}`, `Arguments: ${JSON.stringify(args)}`, 'Settings:', ...lines, ''].join(
    '\n',
  );
}

/** Every user of a machine can list its command lines, and a title takes this one's place. */
function hideSecretsFromProcessList(command: Command, app: App, settings: Settings): void {
  const given = confAssignments(command.opts<SettingsFlags>().conf?.filter((pair) => pair.startsWith('spark.')));
  if (given.some(({ key, value }) => settings.redact(key, value) !== value)) {
    process.title = `spark-submit ${basename(app.file)}`;
  }
}

/** Sees to `--packages` and `--jars`, and gives the settings without what only a JVM could use. */
export async function provideLibraries(settings: Settings): Promise<Settings> {
  const [packages, jars] = [settings.get('spark.jars.packages'), settings.get('spark.jars')];
  const forJvm = [
    ...packages.filter((spec) => MAVEN_COORDINATES.test(spec)),
    ...jars.filter((path) => /\.jar$/i.test(path)),
  ];
  if (forJvm.length > 0) log.warn(`Ignored, as Sparklet loads npm packages and no jars: ${forJvm.join(', ')}`);
  const usable = (list: string[]): string[] => list.filter((each) => !forJvm.includes(each));
  if (usable(packages).length > 0) (await import('./packages.js')).installPackages(usable(packages));
  return jars.length > 0
    ? settings.with({ 'spark.jars': usable(jars).join() }, settings.origin('spark.jars'))
    : settings;
}

/** Runs `app` as a parsed `driverCommand` says. */
export async function launch(command: Command, app: App): Promise<void> {
  const name = { key: 'spark.app.name', value: app.mainClass ?? basename(app.file), origin: 'the name of the app' };
  const settings = adoptSettings([name, ...driverAssignments(command)]);
  hideSecretsFromProcessList(command, app, settings);
  if (command.opts().verbose) writeStderr(describe(app, settings));

  const master = settings.get('spark.master');
  const onCluster = settings.get('spark.submit.deployMode') === 'cluster';
  if (onCluster && master !== 'yarn' && !master.startsWith('spark://')) {
    const hint = 'Give --master spark://host:port or --master yarn, or leave out --deploy-mode.';
    throw new SparkError('BAD_USAGE', `Cluster deploy mode cannot be used with the master ${master}`, hint);
  }
  if (settings.get('spark.driver.supervise') && (!onCluster || master === 'yarn')) {
    log.warn('--supervise has an effect only in cluster deploy mode on a standalone cluster');
  }

  const run = onCluster ? (await import('./cluster-mode.js')).submitToCluster : runDriver;
  await run({ ...app, tsconfig: findProjectTsconfig() }, await provideLibraries(settings));
}

export async function submit(args: string[]): Promise<void> {
  const command: Command = driverCommand('spark-submit', 'Runs a TypeScript or JavaScript app on Sparklet.')
    .usage('[options] <app> [arguments of the app]')
    .argument('[app]')
    .argument('[arguments...]')
    .option('--class <name>', 'call this export of the app, or its static main, with the arguments')
    .addOption(new commander.Option('--kill <id>', 'end a driver or a YARN application').conflicts('status'))
    .option('--status <id>', 'print the state of a driver or a YARN application')
    .version(versionText(), '--version', 'print the version');
  if (args.length === 0) {
    command.outputHelp({ error: true });
    process.exit(EXIT_NO_ARGUMENTS);
  }
  command.parse(args, { from: 'user' });

  const { kill, status, class: mainClass } = command.opts<{ kill?: string; status?: string; class?: string }>();
  const id = kill ?? status;
  if (id !== undefined) {
    const { killSubmission, printSubmission } = await import('./cluster-mode.js');
    return (kill === undefined ? printSubmission : killSubmission)(id, adoptSettings(driverAssignments(command)));
  }
  const [location, ...appArgs] = command.args;
  if (location === undefined) command.error('error: name the app to run, after the options');
  await launch(command, { file: findAppFile(location), args: appArgs, mainClass });
}
