import { EXIT, readExecutorLaunch } from '../../core/cluster/launch.js';
import { restoreLocaleVariable } from '../../core/environment/region.js';
import { applyLogSettings } from '../../core/log/from-settings.js';
import { logger } from '../../core/log/logger.js';
import { Settings } from '../../core/settings/settings.js';
import { MiB } from '../../core/units.js';
import { within } from './deadline.js';
import { Executor } from './executor.js';
import type { Envelope } from './link.js';

const log = logger('executor');

/** What shutdown hooks get when the executor is ended from outside. */
const HURRIED_STOP_MS = 2000;
const EXIT_ON_SIGTERM = 143;

/** An executor as a process of its own. It ends with its driver, and with whoever launched it. */
export async function runExecutorProcess(): Promise<void> {
  restoreLocaleVariable();
  let executor: Executor | undefined;
  let exiting = false;
  const exit = (code: number): void => {
    if (exiting) return;
    exiting = true;
    void within(HURRIED_STOP_MS, executor?.stop()).finally(() => process.exit(code));
  };
  const fail = (code: number, message: string, error?: unknown): void => {
    if (!exiting) log.error(message, error === undefined ? undefined : { error });
    exit(code);
  };
  process.on('uncaughtException', (error) => fail(EXIT.uncaughtError, 'The executor failed', error));
  process.on('SIGTERM', () => exit(EXIT_ON_SIGTERM));
  // The reader of these is the launcher, whose end is noticed in another way.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

  const launch = await readExecutorLaunch(() => exit(EXIT.driverLost));
  const { executorId, cores, host, localDirs, logUrls, transferAddress } = launch;
  const settings = new Settings(launch.settings);
  applyLogSettings(settings);
  const hasWorker = transferAddress !== '';
  let send: (envelope: Envelope) => void = () => {};
  const start = (address: string): Executor =>
    new Executor({
      executorId,
      cores,
      localDirs,
      address,
      hasWorker,
      settings,
      memoryBytes: launch.memoryMb * MiB,
      sendToDriver: (envelope) => send(envelope),
      onBroken: (error) => fail(EXIT.uncaughtError, 'A task thread could not start', error),
    });

  // Where the address is known, the threads start up while gRPC loads.
  if (hasWorker) executor = start(transferAddress);
  const { attachToDriver, servePeers } = await import('../network/attach.js');
  const peerAddress = await servePeers(launch, settings, () => executor as Executor);
  const address = hasWorker ? transferAddress : peerAddress;
  executor ??= start(address);
  try {
    send = await attachToDriver(launch, settings, executor, (error) => {
      if (executor?.stopped) exit(0);
      else fail(EXIT.driverLost, 'The connection to the driver has ended', error);
    });
  } catch (error) {
    return fail(EXIT.driverUnreachable, `The executor cannot reach its driver at ${launch.driverAddress}`, error);
  }
  const { maxStorageBytes } = executor.ledger;
  executor.driver.tell('register', {
    executorId,
    host,
    address,
    localDirs,
    peerAddress,
    hasWorker,
    logUrls,
    cores,
    maxStorageBytes,
    nodeVersion: process.versions.node,
  });
}
