import { messageOf } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import { joinAddress } from '../../core/rpc/address.js';
import { accessFor, appCredentials, newAppKey } from '../../core/rpc/credentials.js';
import { type RpcServer, startServer } from '../../core/rpc/server.js';
import { serve } from '../../core/rpc/service.js';
import type { Settings } from '../../core/settings/settings.js';
import { TransferClient } from '../../core/transfer/client.js';
import { heartbeatTimes } from '../../executor/host/heartbeats.js';
import { openPacketStream, type PacketCall } from '../../executor/network/packet-stream.js';
import { driverService } from '../../executor/network/services.js';
import { createClusterManager } from '../cluster/create.js';
import type { ClusterListener, ClusterManager } from '../cluster/manager.js';
import { EXPLANATION_WAIT_MS, Roster } from '../cluster/roster.js';
import type { Deployment } from './deployment.js';
import type { ExecutorBackend } from './executor-backend.js';

const log = logger('driver.executors');

/** Executors as processes on a cluster. Each attaches to the driver with one stream. */
export class ClusterDeployment implements Deployment {
  readonly cores: Promise<number>;
  private manager: ClusterManager | undefined;
  private server: RpcServer | undefined;
  private transfer: TransferClient | undefined;
  private watchdog: NodeJS.Timeout | undefined;
  private uiUrl: string | undefined;
  private readonly roster: Roster;
  private readonly workers = new Set<string>();
  private stopped = false;

  constructor(
    private readonly backend: ExecutorBackend,
    private readonly appId: string,
    private readonly settings: Settings,
  ) {
    this.roster = new Roster(heartbeatTimes(settings), {
      executorStarted: (executorId) => this.manager?.executorStarted(executorId),
      killExecutors: (executorIds, options) => this.manager?.killExecutors(executorIds, options),
      executorDraining: (executorId) => backend.tell({ kind: 'executorDraining', executorId }),
      executorLost: ({ executorId, reason, causedByApp }, asked) => {
        log[asked || backend.stopping ? 'info' : 'warn'](`Lost executor ${executorId}: ${reason}`);
        backend.executorLost(executorId, reason, causedByApp);
      },
    });
    this.cores = this.start().catch((error) => {
      backend.tell({ kind: 'failed', error });
      return 0;
    });
  }

  async requestTotalExecutors(total: number): Promise<boolean> {
    await this.cores;
    this.manager?.requestTotalExecutors(total);
    return this.manager !== undefined;
  }

  async killExecutors(executorIds: readonly string[], options: { replace: boolean }): Promise<boolean> {
    return this.roster.dismiss(executorIds, options);
  }

  /** A worker with a live executor needs no call: that executor deletes the files of all before it too. */
  async removeShuffles(shuffleIds: readonly number[]): Promise<void> {
    const attended = new Set([...this.backend.executors.values()].map(({ info }) => info.address));
    const workers = [...this.workers].filter((address) => !attended.has(address));
    await this.atWorkers(workers, async (address) => {
      for (const shuffleId of shuffleIds) await this.transfer?.removeShuffle(address, shuffleId);
    });
  }

  removeBlocks(workers: readonly string[], rddId: number): Promise<void> {
    return this.atWorkers(workers, async (address) => this.transfer?.removeBlocks(address, rddId));
  }

  setUiUrl(url: string): void {
    this.uiUrl = url;
    this.manager?.setUiUrl(url);
  }

  async stop(failed: boolean): Promise<void> {
    this.stopped = true;
    clearInterval(this.watchdog);
    await this.manager?.stop({ failed });
    await this.cores;
    this.transfer?.close();
    await this.server?.close();
  }

  private async start(): Promise<number> {
    const { appId, settings } = this;
    const appKey = newAppKey();
    const credentials = appCredentials(appId, appKey, settings);
    this.transfer = new TransferClient(credentials, settings);
    const manager = await createClusterManager(settings);
    this.manager = manager;
    if (this.stopped) return manager.stop().then(() => 0);
    const { bind, advertised } = await manager.driverHost();
    if (this.stopped) return 0;
    this.server = await startServer(
      {
        name: 'The driver',
        host: bind,
        access: accessFor(credentials),
        background: true,
        port: settings.get('spark.driver.port'),
        maxRetries: settings.get('spark.port.maxRetries'),
      },
      [serve(driverService, { Attach: (call) => this.attach(call) })],
    );
    if (this.stopped) return 0;
    this.watchdog = setInterval(() => this.roster.checkSilence(), heartbeatTimes(settings).checkMs).unref();
    if (this.uiUrl) manager.setUiUrl(this.uiUrl);
    const driverAddress = joinAddress(advertised, this.server.port);
    return (await manager.start({ appId, appKey, driverAddress }, this.listener())).grantedCores;
  }

  private listener(): ClusterListener {
    const { backend } = this;
    return {
      executorEnded: (end) => this.roster.end(end),
      workerLost: (address, reason) => {
        this.workers.delete(address);
        this.transfer?.abandon(address);
        backend.workerLost(address, reason);
      },
      executorDraining: (executorId) => this.roster.drain(executorId),
      failed: (error) => backend.tell({ kind: 'failed', error }),
    };
  }

  private attach(call: PacketCall): void {
    let executorId: string | undefined;
    const send = openPacketStream(call, {
      envelope: (envelope) => receive(envelope),
      heard: () => {
        if (executorId !== undefined) this.roster.heard(executorId);
      },
      closed: (error) => {
        call.end();
        if (executorId === undefined) return;
        const id = executorId;
        const reason = error ? messageOf(error) : 'its connection to the driver was lost';
        if (this.backend.stopping) this.roster.end({ executorId: id, reason, causedByApp: false });
        else setTimeout(() => this.stopped || this.roster.giveUp(id, reason), error ? 0 : EXPLANATION_WAIT_MS).unref();
      },
    });
    const receive = this.backend.accept({
      send,
      disconnect: () => call.end(),
      admit: ({ executorId: id, address, hasWorker }) => {
        if (executorId !== undefined || !this.roster.admit(id)) return false;
        executorId = id;
        if (hasWorker) this.workers.add(address);
        return true;
      },
    });
  }

  private async atWorkers(workers: readonly string[], action: (address: string) => Promise<void>): Promise<void> {
    const attempt = (address: string): Promise<void> =>
      action(address).catch((error) => log.info(`Could not clean up at ${address}: ${messageOf(error)}`));
    await Promise.all(workers.map(attempt));
  }
}
