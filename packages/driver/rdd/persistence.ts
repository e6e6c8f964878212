import { SparkError } from '../../core/errors.js';
import { joinPath } from '../../io/fs/paths.js';
import { readFrom, storedOnly } from '../kinds/checkpointed.js';
import { walkLineage } from '../lineage/walks.js';
import { invalid } from '../ops/arguments.js';
import type { Checkpoint } from '../plan/checkpoints.js';
import type { Plan } from '../plan/plan.js';
import type { Run } from '../plan/run.js';
import { StorageLevel } from '../plan/storage-level.js';

/** Whether one RDD is cached or checkpointed. */
export class Persistence {
  level: StorageLevel = StorageLevel.NONE;
  private mark: (Checkpoint<Run> & { folder?: string }) | undefined;

  constructor(private readonly plan: Plan) {}

  get isCheckpointed(): boolean {
    return this.mark?.done === true;
  }

  get checkpointFile(): string | undefined {
    return this.isCheckpointed ? this.mark?.folder : undefined;
  }

  private get isLocal(): boolean {
    return this.mark !== undefined && this.mark.folder === undefined;
  }

  persist(level: StorageLevel): void {
    if (!(level instanceof StorageLevel))
      throw invalid('The storage level', level, 'one such as StorageLevel.MEMORY_AND_DISK');
    if (this.isLocal && !this.isCheckpointed) this.store(withDisk(level));
    else if (!this.level.isValid) this.store(level);
    else if (!this.level.equals(this.isLocal ? withDisk(level) : level)) {
      const message = `RDD ${this.plan.id} is already persisted as ${this.level}, and cannot become ${level}`;
      throw new SparkError('STORAGE_LEVEL_CHANGED', message, 'Call unpersist() first.');
    }
  }

  async unpersist(): Promise<void> {
    const wasStored = this.level.isValid;
    this.store(StorageLevel.NONE);
    if (wasStored && !this.plan.context.isStopped) await this.plan.context.engine.unpersist(this.plan.id);
  }

  checkpoint(): void {
    const { directory } = this.plan.context.checkpoints;
    if (directory === undefined) {
      throw new SparkError(
        'NO_CHECKPOINT_DIR',
        'No folder for checkpoints has been set',
        'Call sc.setCheckpointDir(path) first.',
      );
    }
    if (this.mark) return;
    const { context } = this.plan;
    const folder = joinPath(directory, `rdd-${this.plan.id}`);
    this.setMark({
      folder,
      async save(node, run) {
        const { writeCheckpoint } = await import('../files/checkpoint.js');
        const reader = await writeCheckpoint(context, run, node, folder);
        return readFrom(
          run.inner({
            ...reader,
            className: 'ReliableCheckpointRDD',
            numPartitions: node.numPartitions,
            dependencies: [],
          }),
        );
      },
    });
  }

  localCheckpoint(): void {
    if (this.isLocal || this.isCheckpointed || this.mark?.writing) return;
    const storage = withDisk(this.level);
    this.store(storage);
    this.setMark({ save: storeBlocks(storage) });
  }

  cleanShuffles(): void {
    const root = this.plan.node;
    if (!root) return;
    walkLineage(root, (node) => {
      if (node.storage && node !== root) return false;
      for (const it of node.dependencies)
        if (it.kind === 'shuffle') this.plan.context.engine.jobs.cleanShuffle(it.write.shuffleId);
      return true;
    });
  }

  private setMark(mark: Checkpoint<Run> & { folder?: string }): void {
    this.mark = mark;
    this.plan.edit((node) => this.plan.context.checkpoints.mark(node, mark));
  }

  private store(level: StorageLevel): void {
    this.level = level;
    this.plan.edit((node) => {
      node.storage = level.isValid ? { ...level } : undefined;
    });
  }
}

/** A local checkpoint cannot be computed again, so eviction must not lose it. */
function withDisk(level: StorageLevel): StorageLevel {
  if (!level.isValid) return StorageLevel.MEMORY_AND_DISK;
  return new StorageLevel(true, level.useMemory, level.useOffHeap, level.deserialized, level.replication);
}

function storeBlocks(level: StorageLevel): Checkpoint<Run>['save'] {
  return async (node, run) => {
    node.storage ??= { ...level };
    await run.job(node, { kind: 'count' });
    return storedOnly();
  };
}
