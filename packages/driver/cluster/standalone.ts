import { userInfo } from 'node:os';
import { Alarm, nowMs } from '../../core/cluster/clock.js';
import { DRIVER_ID_VARIABLE, type SealedApp } from '../../core/cluster/launch.js';
import { withoutMachineSettings } from '../../core/cluster/machine-settings.js';
import { MasterLink } from '../../core/cluster/master-link.js';
import {
  type AppDescription,
  connectMaster,
  type FromApp,
  type MasterConnection,
  type ToApp,
} from '../../core/cluster/protocol.js';
import { type ErrorCode, SparkError } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import type { Credentials } from '../../core/rpc/credentials.js';
import { seal } from '../../core/security/seal.js';
import type { Settings } from '../../core/settings/settings.js';
import { MiB } from '../../core/units.js';
import { initialExecutorLimit } from './demand.js';
import { driverHosts } from './driver-hosts.js';
import type { ClusterApp, ClusterListener, ClusterManager } from './manager.js';
import { type AppEvent, type AppState, type Command, initialState } from './step/state.js';
import { completesRegistration, registration, step } from './step/step.js';

const log = logger('cluster');

const MAX_NAME_LENGTH = 1000;

interface Destination {
  masterUrl: string;
  credentials: Credentials;
}

/** Gets executors from a master, which `locate` finds or starts. It is the shell of the app's `step`. */
export class StandaloneManager implements ClusterManager {
  readonly #state: AppState;
  readonly #alarm = new Alarm(() => this.#dispatch({ kind: 'tick', masterAway: !this.#link?.master }), true);
  #connecting: Promise<Destination & { master: MasterConnection }> | undefined;
  #link: MasterLink<FromApp, ToApp> | undefined;
  #listener: ClusterListener | undefined;
  #stopping: Promise<void> | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly locate: () => Promise<Destination>,
  ) {
    this.#state = initialState(initialExecutorLimit(settings));
  }

  async driverHost(): Promise<{ bind: string; advertised: string }> {
    const { master } = await this.#connect();
    return driverHosts(this.settings, master.localHost);
  }

  async start(app: ClusterApp, listener: ClusterListener): Promise<{ grantedCores: number }> {
    const { masterUrl, credentials, master } = await this.#connect();
    if (this.#stopping) return { grantedCores: 0 };
    const description = this.#describe(app, credentials);
    this.#listener = listener;
    this.#dispatch({ kind: 'start', appId: app.appId, driverAddress: app.driverAddress });
    this.#link = new MasterLink<FromApp, ToApp>({
      masterUrl,
      credentials,
      background: true,
      giveUpAfterMs: Infinity,
      open: (connection) => connection.AttachApp(),
      registration: (rejoining) => registration(this.#state, description, rejoining),
      receive: (message) => this.#dispatch({ kind: 'fromMaster', message }),
      completesRegistration,
      failed: (error) => listener.failed(error),
    });
    await this.#link.start(master);
    return { grantedCores: [...this.#state.executors.values()].reduce((sum, { cores }) => sum + cores, 0) };
  }

  executorStarted(executorId: string): void {
    this.#dispatch({ kind: 'executorStarted', executorId });
  }

  setUiUrl(url: string): void {
    this.#dispatch({ kind: 'setUiUrl', url });
  }

  requestTotalExecutors(total: number): void {
    this.#dispatch({ kind: 'setLimit', total });
  }

  killExecutors(executorIds: readonly string[], { replace }: { replace: boolean }): void {
    this.#dispatch({ kind: 'kill', executorIds, replace });
  }

  stop(outcome?: { failed: boolean }): Promise<void> {
    this.#stopping ??= (async () => {
      this.#alarm.cancel();
      this.#link?.send({ finish: outcome?.failed ? 'FAILED' : 'FINISHED' });
      await this.#link?.close();
      await this.#connecting?.then(
        ({ master }) => master.close(),
        () => undefined,
      );
    })();
    return this.#stopping;
  }

  #connect(): Promise<Destination & { master: MasterConnection }> {
    this.#connecting ??= this.locate().then(async ({ masterUrl, credentials }) => {
      const master = await connectMaster(masterUrl, credentials, { background: true });
      if (this.#stopping) master.close();
      return { masterUrl, credentials, master };
    });
    return this.#connecting;
  }

  #describe({ appId, appKey, driverAddress }: ClusterApp, { key }: Credentials): AppDescription {
    const { settings } = this;
    const contents: SealedApp = { appKey, driverAddress, settings: withoutMachineSettings(settings.entries()) };
    return {
      id: appId,
      name: (settings.get('spark.app.name') ?? '').slice(0, MAX_NAME_LENGTH),
      user: userName(),
      maxCores: settings.get('spark.cores.max') ?? 0,
      executorCores: settings.get('spark.executor.cores') ?? 0,
      executorMemoryMb: Math.ceil(settings.get('spark.executor.memory') / MiB),
      driverId: process.env[DRIVER_ID_VARIABLE] ?? '',
      sealed: seal(key, appId, contents),
    };
  }

  #dispatch(event: AppEvent): void {
    for (const command of step(this.#state, event, nowMs())) this.#carryOut(command);
  }

  #carryOut(command: Command): void {
    switch (command.kind) {
      case 'toMaster':
        this.#link?.send(command.message);
        break;
      case 'executorEnded':
        this.#listener?.executorEnded(command.end);
        break;
      case 'workerLost':
        this.#listener?.workerLost(command.address, command.reason);
        break;
      case 'executorDraining':
        this.#listener?.executorDraining(command.executorId);
        break;
      case 'fail': {
        // The link, whose message this answers, ends with what is thrown.
        const { code, reason, hint } = command.removed;
        throw new SparkError(code as ErrorCode, `The master ended the app: ${reason}`, hint);
      }
      case 'wake':
        if (!this.#stopping) this.#alarm.set(command.atMs);
        break;
      case 'log':
        log[command.level](command.message);
        break;
      default:
        command satisfies never;
    }
  }
}

function userName(): string {
  try {
    return process.env.SPARK_USER || userInfo().username;
  } catch {
    // A container may run under a user id that has no name.
    return `uid ${process.getuid?.()}`;
  }
}
