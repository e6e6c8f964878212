import { type ChildProcess, fork } from 'node:child_process';
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { type ErrorData, fromErrorData, messageOf, SparkError } from '../../core/errors.js';
import { entryPath } from '../../core/home.js';
import { integer } from '../../core/settings/kinds.js';
import { formatDuration } from '../../core/units.js';
import { newCommand } from '../flags.js';
import type { RunningDaemon } from './daemon.js';
import {
  type DaemonName,
  findAllLive,
  findLive,
  isAlive,
  type LiveDaemon,
  logPath,
  makeFolders,
  pidPath,
  rotateLog,
} from './files.js';
import { type DaemonKind, daemons } from './kinds.js';
import { COUNT, daemonSettings, fromFlag, fromVariable, parseDaemonArguments } from './options.js';
import { serve } from './serve.js';

type Ready = Pick<RunningDaemon, 'summary' | 'url' | 'webUiUrl'>;
export type StartReport = { ready: Ready } | { failed: ErrorData };

const STOP_GRACE_MS = 30_000;
const POLL_MS = 25;

function title({ kind, instance }: DaemonName): string {
  return instance === 1 ? kind : `${kind} ${instance}`;
}

function announce({ summary, webUiUrl }: Ready, log?: string): void {
  console.log([summary, webUiUrl && `  Web UI: ${webUiUrl}`, log && `  Log: ${log}`].filter(Boolean).join('\n'));
}

function alreadyRunning(live: LiveDaemon): string {
  return `The ${title(live)} is already running, as process ${live.pid}`;
}

/** Whether it runs already, in which case the user is told. */
export function leftRunning(name: DaemonName): boolean {
  const live = findLive(name);
  if (live) console.log(alreadyRunning(live));
  return live !== undefined;
}

function refuseIfRunning(name: DaemonName): void {
  const live = findLive(name);
  if (!live) return;
  const another =
    name.kind === 'worker' ? `, or give this one its own number with --instance ${name.instance + 1}` : '';
  throw new SparkError('ALREADY_RUNNING', alreadyRunning(live), `Stop it first with stop-${name.kind}.sh${another}.`);
}

function spawnDaemon(name: DaemonName): ChildProcess {
  const niceness = fromVariable('SPARK_NICENESS', integer({ min: -20, max: 19, doc: '' }));
  if (niceness) setPriority(niceness);
  let child: ChildProcess | undefined;
  try {
    makeFolders();
    rotateLog(logPath(name));
    const log = openSync(logPath(name), 'a', 0o640);
    const args = [name.kind, String(name.instance)];
    child = fork(entryPath('daemon'), args, { detached: true, stdio: ['ignore', log, log, 'ipc'] });
    closeSync(log);
    writeFileSync(pidPath(name), `${child.pid}\n`);
    return child;
  } catch (error) {
    child?.kill();
    if (error instanceof SparkError) throw error;
    const hint = 'Set SPARK_LOG_DIR and SPARK_PID_DIR to folders that you may write to.';
    throw new SparkError('DAEMON_FAILED', `Cannot start the ${title(name)}: ${messageOf(error)}`, hint);
  }
}

async function startInBackground(name: DaemonName, args: string[]): Promise<Ready> {
  const child = spawnDaemon(name);
  // Whoever interrupts a start does not expect the daemon to carry on.
  const abandon = (): void => {
    child.kill();
    rmSync(pidPath(name), { force: true });
    process.exit(130);
  };
  process.once('SIGINT', abandon);
  child.send(args, () => undefined);
  const report = await new Promise<StartReport | undefined>((resolve) => {
    let last: StartReport | undefined;
    child.on('message', (message: StartReport) => {
      last = message;
      if ('ready' in message) resolve(message);
    });
    child.once('close', () => resolve(last));
  });
  process.off('SIGINT', abandon);
  if (!report) {
    throw new SparkError('DAEMON_FAILED', `The ${title(name)} ended before it was ready`, `See ${logPath(name)}.`);
  }
  if ('failed' in report) throw fromErrorData(report.failed);
  child.disconnect();
  child.unref();
  announce(report.ready, logPath(name));
  return report.ready;
}

function chosenInstance(command: Command): number | undefined {
  return fromFlag(command, '--instance', '', COUNT);
}

/** Starts the instances that are not running, and resolves once they are ready. Refuses if there is none to start. */
export async function startInstances(kind: DaemonKind, args: string[]): Promise<Ready[]> {
  const daemon = await daemons[kind]();
  const command = parseDaemonArguments(daemon, args);
  const chosen = chosenInstance(command);
  if (command.opts().foreground || process.env.SPARK_NO_DAEMONIZE !== undefined) {
    const running = await serve(daemon, command, chosen ?? 1);
    announce(running);
    return [running];
  }
  // Notices and bad values belong on the terminal, not only in the log.
  daemonSettings(daemon, command);
  const count = fromVariable(daemon.instancesVariable ?? '', COUNT) ?? 1;
  const instances = chosen ? [chosen] : Array.from({ length: count }, (_, index) => index + 1);
  const names = instances.map((instance) => ({ kind, instance }));
  if (names.every(findLive)) refuseIfRunning(names[names.length - 1]);
  const ready: Ready[] = [];
  for (const name of names) if (!leftRunning(name)) ready.push(await startInBackground(name, args));
  return ready;
}

export async function startDaemon(kind: DaemonKind, args: string[]): Promise<void> {
  await startInstances(kind, args);
}

/** Whether the daemon ended in time. */
export async function awaitEnd(daemon: LiveDaemon, timeoutMs: number): Promise<boolean> {
  const deadline = Date.now() + timeoutMs;
  while (isAlive(daemon) && Date.now() < deadline) await sleep(POLL_MS);
  return !isAlive(daemon);
}

export function signalDaemon(daemon: LiveDaemon, signal: NodeJS.Signals): void {
  try {
    process.kill(daemon.pid, signal);
  } catch (error) {
    if (!isAlive(daemon)) return;
    const message = `Cannot signal the ${title(daemon)}, process ${daemon.pid}: ${messageOf(error)}`;
    throw new SparkError('DAEMON_FAILED', message, 'Run this as the user who started it.');
  }
}

async function stopOne(daemon: LiveDaemon): Promise<void> {
  signalDaemon(daemon, 'SIGTERM');
  if (await awaitEnd(daemon, STOP_GRACE_MS)) {
    console.log(`Stopped the ${title(daemon)} (process ${daemon.pid})`);
    return;
  }
  signalDaemon(daemon, 'SIGKILL');
  await awaitEnd(daemon, STOP_GRACE_MS);
  rmSync(pidPath(daemon), { force: true });
  console.log(`Killed the ${title(daemon)} (process ${daemon.pid}), still up after ${formatDuration(STOP_GRACE_MS)}`);
}

/** The running daemons of `kind` that a command with `--instance` means. */
export function chosenDaemons(kind: DaemonKind, command: Command): LiveDaemon[] {
  const chosen = chosenInstance(command);
  return findAllLive(kind).filter(({ instance }) => chosen === undefined || instance === chosen);
}

export async function stopDaemon(kind: DaemonKind, args: string[]): Promise<void> {
  const command = newCommand(`stop-${kind}.sh`, `Stops the ${kind} on this machine, and returns once it has ended.`);
  if ((await daemons[kind]()).instancesVariable) command.option('--instance <n>', 'only this one (default: all)');
  const live = chosenDaemons(kind, command.parse(args, { from: 'user' }));
  if (live.length === 0) console.log(`No ${kind} to stop`);
  await Promise.all(live.map(stopOne));
}

export function listDaemons(args: string[]): void {
  newCommand('sparklet status', 'Lists the daemons on this machine. Exits with 1 if there is none.').parse(args, {
    from: 'user',
  });
  const live = Object.keys(daemons).flatMap(findAllLive);
  for (const daemon of live) console.log(`${title(daemon)}: process ${daemon.pid}, log ${logPath(daemon)}`);
  if (live.length > 0) return;
  console.log('No daemon is running');
  process.exitCode = 1;
}
