// The real `step`, under a shell that sends its commands over simulated channels and checks each one.
import assert from 'node:assert/strict';
import type { MapStatus, TaskSpec } from '../../../packages/core/task/task.js';
import type { BlockLocation } from '../../../packages/driver/backend/backend.js';
import { Bundles } from '../../../packages/driver/scheduler/bundles.js';
import type { SchedulerConfig } from '../../../packages/driver/scheduler/config.js';
import { requestCommit } from '../../../packages/driver/scheduler/dag/commits.js';
import type { Attempt } from '../../../packages/driver/scheduler/model.js';
import type { Command, SchedulerEvent } from '../../../packages/driver/scheduler/protocol.js';
import { createState, type State } from '../../../packages/driver/scheduler/state.js';
import { step } from '../../../packages/driver/scheduler/step.js';
import type { AppWorld } from './app-world.js';
import type { SimulatedExecutor } from './executor.js';
import { checkBooks, checkProgress, EventChecker } from './invariants.js';

export class SimulatedDriver {
  readonly state: State;
  readonly bundles: Bundles;
  readonly events = new EventChecker();
  /** The error, or undefined for success, of each job that has ended. */
  readonly ended = new Map<number, Error | undefined>();
  private readonly blocks = new Map<string, BlockLocation[]>();
  private readonly committers = new Map<string, Attempt>();
  private readonly dropsUnderWay = new Set<{ rddId: number; waitingFor: Set<SimulatedExecutor> }>();
  private isScheduleDue = false;
  private wakes = 0;
  private stopped = false;

  constructor(
    private readonly world: AppWorld,
    config: SchedulerConfig,
  ) {
    this.state = createState(config, {
      blockLocations: (rddId, partition) => this.blocks.get(`${rddId}/${partition}`) ?? [],
    });
    this.bundles = new Bundles(this.state);
  }

  /** Events that arrive at the same moment share one round of scheduling, as those of one message do. */
  receive(event: SchedulerEvent): void {
    if (this.stopped) return;
    if (event.kind === 'executorLost') this.forgetExecutor(event.executorId);
    this.play(event);
    if (this.isScheduleDue) return;
    this.isScheduleDue = true;
    this.world.timeline.after(0, () => {
      if (this.stopped) return;
      this.isScheduleDue = false;
      this.play({ kind: 'schedule' });
      checkProgress(this.state);
    });
  }

  stop(): void {
    this.stopped = true;
    this.bundles.withdrawAll();
  }

  knows({ info }: SimulatedExecutor): boolean {
    return !this.stopped && this.state.tasks.executors.has(info.executorId);
  }

  mapStatuses(shuffleId: number): readonly (MapStatus | undefined)[] {
    const shuffle = this.state.dag.shuffles.get(shuffleId);
    assert(shuffle, 'A task reads a shuffle that the driver does not know');
    return shuffle.outputs;
  }

  canCommit({ taskId, stageId, partition }: TaskSpec): boolean {
    const { attempts } = this.state.tasks;
    if (!requestCommit(this.state, taskId)) {
      this.world.count('denied commits');
      return false;
    }
    const holder = this.committers.get(`${stageId}/${partition}`);
    assert(!holder || !attempts.has(holder.taskId), 'Two attempts may commit one partition at once');
    assert(!holder?.task.done, 'A partition may be committed again after it succeeded');
    this.committers.set(`${stageId}/${partition}`, attempts.get(taskId) as Attempt);
    return true;
  }

  addBlock(executor: SimulatedExecutor, key: string, thread: number | undefined, sizeBytes: number): void {
    if (!this.knows(executor)) return;
    this.removeBlock(executor, key);
    this.blocks.set(key, [
      ...(this.blocks.get(key) ?? []),
      { executorId: executor.info.executorId, thread, sizeBytes },
    ]);
  }

  removeBlock({ info }: SimulatedExecutor, key: string): void {
    this.blocks.set(key, this.blocks.get(key)?.filter(({ executorId }) => executorId !== info.executorId) ?? []);
  }

  readBlock(key: string): number[] | undefined {
    const holders = (this.blocks.get(key) ?? []).map(({ executorId }) => this.world.executors.get(executorId));
    return holders.find((holder) => holder?.alive && holder.blocks.has(key))?.blocks.get(key);
  }

  private play(event: SchedulerEvent): void {
    this.world.count('events');
    for (const command of step(this.state, event, this.world.timeline.now)) this.carryOut(command);
    checkBooks(this.state);
  }

  private carryOut(command: Command): void {
    const { world } = this;
    switch (command.kind) {
      case 'launch': {
        const { slot, speculative } = command.attempt;
        assert(slot.executor.usable, 'A task was sent to an executor that takes none');
        const spec = this.bundles.specOf(command.attempt);
        if (speculative) world.count('speculative tasks');
        this.send(command.attempt, (executor) => executor.launch(slot.thread, spec));
        break;
      }
      case 'kill':
        this.send(command.attempt, (executor) => executor.stopTask(command.attempt.taskId, command.reason, true));
        break;
      case 'recall':
        world.count('recalls');
        this.send(command.attempt, (executor) => executor.stopTask(command.attempt.taskId, 'recalled', false));
        break;
      case 'releaseSet':
        this.bundles.release(command.set);
        break;
      case 'deliver':
        assert(!this.ended.has(command.job.id), 'A result came after its job had ended');
        command.job.spec.onResult(command.index, command.frames);
        break;
      case 'resetResults':
        world.count('jobs started over');
        command.job.spec.onReset?.();
        break;
      case 'accumulate':
        for (const updates of command.updates) command.job.spec.onAccumulators(updates);
        if (command.event) this.events.check(command.event);
        break;
      case 'post':
        if (command.event.kind === 'executorExcluded') world.count('exclusions');
        this.events.check(command.event);
        break;
      case 'endJob':
        assert(!this.ended.has(command.jobId), 'A job ended twice');
        this.ended.set(command.jobId, command.error);
        break;
      case 'dropBlocks':
        this.dropBlocks(command.rddId);
        break;
      case 'requestExecutors':
        world.setTarget(command.total);
        break;
      case 'killExecutors':
        for (const executorId of command.executorIds) world.release(executorId);
        break;
      case 'wake': {
        const wake = ++this.wakes;
        world.timeline.after(
          command.at - world.timeline.now,
          () => wake === this.wakes && this.receive({ kind: 'tick' }),
        );
        break;
      }
      case 'warn':
        if (command.message.includes('different output')) world.count('rollbacks');
        break;
    }
  }

  private send({ slot }: Attempt, act: (executor: SimulatedExecutor) => void): void {
    const executor = this.world.executors.get(slot.executor.info.executorId);
    executor?.inbound.send(() => executor.alive && act(executor));
  }

  private dropBlocks(rddId: number): void {
    this.world.count('cached RDDs voided');
    const purge = (table: Map<string, unknown>): void => {
      for (const key of table.keys()) if (key.startsWith(`${rddId}/`)) table.delete(key);
    };
    purge(this.blocks);
    const drop = { rddId, waitingFor: new Set([...this.world.executors.values()].filter((each) => this.knows(each))) };
    this.dropsUnderWay.add(drop);
    for (const executor of drop.waitingFor) {
      executor.inbound.send(() => {
        purge(executor.blocks);
        if (executor.alive) executor.outbound.send(() => drop.waitingFor.delete(executor) && this.finishDrops());
      });
    }
    this.world.timeline.after(0, () => this.finishDrops());
  }

  private finishDrops(): void {
    for (const drop of this.dropsUnderWay) {
      if ([...drop.waitingFor].some((executor) => this.knows(executor))) continue;
      this.dropsUnderWay.delete(drop);
      this.receive({ kind: 'blocksDropped', rddId: drop.rddId });
    }
  }

  private forgetExecutor(executorId: string): void {
    for (const key of this.blocks.keys())
      this.removeBlock(this.world.executors.get(executorId) as SimulatedExecutor, key);
    this.world.timeline.after(0, () => this.finishDrops());
  }
}
