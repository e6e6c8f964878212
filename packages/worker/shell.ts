import { Alarm, nowMs } from '../core/cluster/clock.js';
import type { SealedApp } from '../core/cluster/launch.js';
import { MasterLink } from '../core/cluster/master-link.js';
import type { FromWorker, MasterConnection, ToWorker } from '../core/cluster/protocol.js';
import { messageOf, SparkError } from '../core/errors.js';
import { logger } from '../core/log/logger.js';
import type { Credentials } from '../core/rpc/credentials.js';
import { makeScratch, removeFolders, sweepScratch } from '../core/scratch.js';
import { unseal } from '../core/security/seal.js';
import type { HeldBlocks } from '../core/transfer/held-blocks.js';
import { Child, type ChildOptions } from './child.js';
import { cleanWorkDir } from './cleanup.js';
import { driverProcess, executorProcess, type HostedApp } from './launches.js';
import type { Command, WorkerEvent, WorkerState } from './step/state.js';
import { registration, step } from './step/step.js';
import type { Surroundings } from './surroundings.js';
import { fetchUpload, uploadPath } from './upload.js';

const log = logger('worker');

type CommandOf<Kind> = Extract<Command, { kind: Kind }>;

/** Feeds events to the worker's step, and carries out its commands. Their answers always come in a later turn. */
export class Shell {
  /** Resolves when no process or file is left: with an error, if it had given up on the master. */
  readonly exited: Promise<SparkError | undefined>;
  readonly #link: MasterLink<FromWorker, ToWorker>;
  readonly #alarm = new Alarm(() => this.dispatch({ kind: 'tick' }));
  readonly #apps = new Map<string, HostedApp>();
  readonly #children = new Map<string, Child>();
  readonly #fetches = new Map<string, AbortController>();
  #failure: SparkError | undefined;
  #exit: (failure: SparkError | undefined) => void = () => undefined;

  constructor(
    readonly state: WorkerState,
    private readonly worker: Surroundings,
    credentials: Credentials,
    private readonly held: HeldBlocks,
  ) {
    this.exited = new Promise((resolve) => {
      this.#exit = resolve;
    });
    this.#link = new MasterLink({
      masterUrl: worker.masterUrl,
      credentials,
      background: false,
      giveUpAfterMs: worker.settings.get('spark.worker.reconnectTimeout'),
      open: (master) => master.AttachWorker(),
      registration: () => registration(state),
      receive: (message) => this.dispatch({ kind: 'fromMaster', message }),
      completesRegistration: (message) => Boolean(message.registered),
      failed: (error) => {
        this.#failure = error;
        this.dispatch({ kind: 'stop' });
      },
    });
  }

  /** Resolves once it is registered. */
  async start(master: MasterConnection): Promise<void> {
    await this.#sweep();
    await this.#link.start(master);
  }

  /** An app whose files may be served. */
  app(appId: string): HostedApp | undefined {
    return this.state.apps.get(appId) === 'open' ? this.#apps.get(appId) : undefined;
  }

  dispatch(event: WorkerEvent): void {
    for (const command of step(this.state, event, nowMs())) this.#carryOut(command);
  }

  #carryOut(command: Command): void {
    switch (command.kind) {
      case 'toMaster':
        this.#link.send(command.message);
        break;
      case 'startExecutor':
        this.#startExecutor(command);
        break;
      case 'fetchUpload':
        this.#fetch(command);
        break;
      case 'cancelFetch':
        this.#fetches.get(command.driverId)?.abort();
        break;
      case 'startDriver': {
        const { driverId, description } = command;
        void this.#run(driverId, driverId, () => driverProcess(this.worker, driverId, description)).then((end) =>
          this.dispatch(end),
        );
        break;
      }
      case 'signal':
        this.#children.get(command.name)?.signal(command.signal);
        break;
      case 'deleteUpload': {
        const { driverId } = command;
        this.#answer(removeFolders([uploadPath(this.worker, driverId)]), { kind: 'uploadDeleted', driverId });
        break;
      }
      case 'closeApp':
        this.held.remove(command.appId);
        break;
      case 'deleteApp': {
        const { appId } = command;
        this.#answer(removeFolders(this.#apps.get(appId)?.localDirs ?? []), { kind: 'appDeleted', appId });
        this.#apps.delete(appId);
        break;
      }
      case 'sweep':
        void this.#sweep();
        break;
      case 'leaveMaster':
        this.#answer(this.#link.close(), { kind: 'leftMaster' });
        break;
      case 'exit':
        this.#alarm.cancel();
        this.#exit(this.#failure);
        break;
      case 'wake':
        this.#alarm.set(command.atMs);
        break;
      case 'log':
        log[command.level](command.message);
        break;
      default:
        command satisfies never;
    }
  }

  #answer(work: Promise<void>, event: WorkerEvent): void {
    void work.then(() => this.dispatch(event));
  }

  #startExecutor({ name, grant, sealed }: CommandOf<'startExecutor'>): void {
    const { appId } = grant;
    const options = (): ChildOptions =>
      executorProcess(this.worker, this.#apps.get(appId) ?? this.#open(appId, sealed), grant);
    void this.#run(name, `executor ${name}`, options).then((end) => {
      if (!this.#apps.has(appId)) this.dispatch({ kind: 'appNotOpened', appId });
      this.dispatch(end);
    });
  }

  #open(appId: string, sealed: Uint8Array): HostedApp {
    const contents = unseal<SealedApp>(this.worker.clusterKey, appId, sealed);
    const app = { ...contents, localDirs: makeScratch(this.worker.scratchRoots, appId) };
    this.#apps.set(appId, app);
    return app;
  }

  /** Gives the event that tells how the process ended. */
  async #run(name: string, title: string, options: () => ChildOptions): Promise<WorkerEvent> {
    try {
      const child = new Child(options());
      this.#children.set(name, child);
      log.info(`Started ${title} as process ${child.pid}`);
      return { kind: 'processEnded', name, end: await child.ended };
    } catch (error) {
      return { kind: 'startFailed', name, error: messageOf(error) };
    } finally {
      this.#children.delete(name);
    }
  }

  #fetch(command: CommandOf<'fetchUpload'>): void {
    const { driverId } = command;
    const cancel = new AbortController();
    this.#fetches.set(driverId, cancel);
    void fetchUpload(this.worker, this.#link.master, command, cancel.signal)
      .finally(() => this.#fetches.delete(driverId))
      .then(
        () => this.dispatch({ kind: 'fetched', driverId }),
        (error) => {
          const masterAway = error instanceof SparkError && error.code === 'CONNECTION_LOST';
          this.dispatch({ kind: 'fetchFailed', driverId, error: messageOf(error), masterAway });
        },
      );
  }

  async #sweep(): Promise<void> {
    const { settings, workDir, scratchRoots } = this.worker;
    await sweepScratch(scratchRoots);
    if (!settings.get('spark.worker.cleanup.enabled')) return;
    const inUse = (id: string): boolean => this.state.apps.has(id) || this.state.drivers.has(id);
    await cleanWorkDir(workDir, settings.get('spark.worker.cleanup.appDataTtl'), inUse);
  }
}
