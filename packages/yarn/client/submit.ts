import { createReadStream } from 'node:fs';
import { tlsSettings, withoutMachineSettings } from '../../core/cluster/machine-settings.js';
import { loadedLibraries } from '../../core/library/known.js';
import { logger } from '../../core/log/logger.js';
import { librariesNamedIn, runtimeEntries } from '../../core/packing/runtime.js';
import { tarball } from '../../core/packing/tarball.js';
import type { Settings } from '../../core/settings/settings.js';
import { MiB } from '../../core/units.js';
import type { Chunks } from '../../io/fs/file-system.js';
import { baseName } from '../../io/fs/paths.js';
import { fileSystemFor } from '../../io/fs/registry.js';
import { containerCommand, containerEnvironment, containerSize, STAGED, type StagedFile } from '../containers.js';
import type { DriverPlan, MasterOrders } from '../protocol.js';
import { ORDERS_ALIAS } from '../rpc/credentials.js';
import type { Resource } from '../rpc/messages.js';
import { resourceManagers } from '../site.js';
import { removeStaging, stageFile, stagingRoot } from '../staging.js';
import { Application } from './application.js';
import { hasEnded, type ResourceManager } from './resource-manager.js';

const log = logger('yarn');

/** A folder that YARN knows no application for may be that of a submit still uploading. */
const ABANDONED_AFTER_MS = 24 * 3600 * 1000;

export interface Submission {
  settings: Settings;
  driver: DriverPlan;
  /** In cluster mode, the packed app. */
  appFile?: string;
  signal: AbortSignal;
}

/** The cluster's secret has no use on YARN, where each app has a key of its own. */
export function settingsForContainers(settings: Settings): Record<string, string> {
  return { ...withoutMachineSettings(settings.entries()), ...tlsSettings(settings.entries()) };
}

/** Removes what was left where a submitter and its application master both died. */
async function sweepStaging(resourceManager: ResourceManager, settings: Settings): Promise<void> {
  const root = stagingRoot(settings);
  const fs = await fileSystemFor(root, settings);
  if (!(await fs.stat(root))) return;
  for (const { path, modifiedMs } of await fs.list(root, (name) => /^application_\d+_\d+$/.test(name))) {
    const report = await resourceManager.report(baseName(path));
    if (report ? hasEnded(report) : Date.now() - modifiedMs > ABANDONED_AFTER_MS) await removeStaging(path, settings);
  }
}

async function stageFiles(folder: string, { settings, appFile, signal }: Submission): Promise<StagedFile[]> {
  const read = (path: string): Chunks => createReadStream(path, { highWaterMark: MiB, signal });
  const imported = appFile ? await librariesNamedIn(appFile) : loadedLibraries;
  const runtime = runtimeEntries([...imported, ...settings.get('spark.yarn.libraries')]);
  const files = [await stageFile(folder, STAGED.runtime, tarball(runtime, signal), settings)];
  if (settings.get('spark.yarn.node.ship'))
    files.push(await stageFile(folder, STAGED.node, read(process.execPath), settings));
  if (appFile) files.push(await stageFile(folder, STAGED.app, read(appFile), settings));
  return files;
}

function submissionContext(orders: MasterOrders, size: Resource, settings: Settings): object {
  const resources = orders.files.map(({ name, url, sizeBytes, modifiedMs }) => ({
    key: name,
    value: { resource: url, type: 'FILE', visibility: 'APPLICATION', size: sizeBytes, timestamp: modifiedMs },
  }));
  const secret = { key: ORDERS_ALIAS, value: Buffer.from(JSON.stringify(orders)).toString('base64') };
  return {
    'application-id': orders.applicationId,
    'application-name': settings.get('spark.app.name'),
    'application-type': 'SPARKLET',
    'application-tags': { tag: settings.get('spark.yarn.tags') },
    queue: settings.get('spark.yarn.queue'),
    // A second attempt would run the app's side effects again.
    'max-app-attempts': 1,
    resource: { memory: size.memoryMb, vCores: size.cores },
    'am-container-spec': {
      'local-resources': { entry: resources },
      commands: { command: containerCommand('yarn-master', settings) },
      environment: { entry: containerEnvironment(settings) },
      credentials: { secrets: { entry: [secret] } },
    },
  };
}

/** Stages the files and queues the application. If it throws, or `signal` stops it, nothing is left behind. */
export async function submitApplication(
  resourceManager: ResourceManager,
  submission: Submission,
): Promise<Application> {
  const { settings, driver, signal } = submission;
  // The application master will need this address: its absence is better told here.
  resourceManagers(settings, 'scheduler.address');
  const { id, maximum } = await resourceManager.newApplication();
  const size = containerSize('contact' in driver ? 'master' : 'driver', settings, maximum);
  containerSize('executor', settings, maximum);

  const application = new Application(id, resourceManager, settings);
  const { stagingFolder } = application;
  const swept = sweepStaging(resourceManager, settings).catch((error) =>
    log.info('Could not sweep the staging folder', { error }),
  );
  try {
    const files = await stageFiles(stagingFolder, submission);
    signal.throwIfAborted();
    const orders = { applicationId: id, stagingFolder, files, settings: settingsForContainers(settings), driver };
    await resourceManager.submit(submissionContext(orders, size, settings));
    signal.throwIfAborted();
    log.info(`Submitted ${id}: ${application.pageUrl}`);
    return application;
  } catch (error) {
    await application.end().catch(() => removeStaging(stagingFolder, settings));
    throw error;
  } finally {
    await swept;
  }
}
