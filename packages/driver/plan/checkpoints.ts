import type { PlanNode } from '../lineage/node.js';
import { walkLineage } from '../lineage/walks.js';
import { settledOrAborted } from './waiting.js';

const ALL_ANCESTORS_PROPERTY = 'spark.checkpoint.checkpointAllMarkedAncestors';

/** What takes the place of a node's lineage. */
export type Replacement = Pick<PlanNode, 'dependencies' | 'compute' | 'onlyCopy'>;

/** One RDD's wish to have its lineage cut. */
export interface Checkpoint<Run> {
  /** Saves the node's partitions, and says how to read them back. */
  save(node: PlanNode, run: Run): Promise<Replacement>;
  writing?: { by: Run; ended: Promise<void> };
  done?: boolean;
}

/**
 * Writes each marked RDD just before the first job that needs it, which then reads the checkpoint. So it
 * is computed once, and whole, even where that job would read only a part.
 */
export class Checkpoints<Run extends { signal: AbortSignal; properties: Record<string, string> }> {
  /** Where reliable checkpoints go. */
  directory: string | undefined;
  private readonly marks = new WeakMap<PlanNode, Checkpoint<Run>>();
  /** While this is empty no job pays for a walk over its lineage. */
  private readonly pending = new Set<WeakRef<PlanNode>>();
  private readonly running = new Map<Promise<void>, PlanNode>();

  mark(node: PlanNode, checkpoint: Checkpoint<Run>): void {
    if (!this.marks.has(node)) this.pending.add(new WeakRef(node));
    this.marks.set(node, checkpoint);
  }

  isDue(root: PlanNode, run: Run): boolean {
    return this.next(root, run) !== undefined;
  }

  async writeNext(root: PlanNode, run: Run): Promise<void> {
    const node = this.next(root, run) as PlanNode;
    const mark = this.marks.get(node) as Checkpoint<Run>;
    if (mark.writing) return settledOrAborted(mark.writing.ended, run.signal);
    const ended = Promise.resolve()
      .then(() => this.write(node, mark, run))
      .finally(() => {
        mark.writing = undefined;
      });
    mark.writing = { by: run, ended };
    return ended;
  }

  whileRunning(node: PlanNode, job: Promise<void>): Promise<void> {
    this.running.set(job, node);
    return job.finally(() => this.running.delete(job));
  }

  private async write(node: PlanNode, mark: Checkpoint<Run>, run: Run): Promise<void> {
    const replacement = await mark.save(node, run);
    // A job that began before the mark was set still needs the lineage that it was planned on.
    for (const [job, root] of this.running) if (reaches(root, node)) await settledOrAborted(job, run.signal);
    Object.assign(node, replacement, { payload: undefined, preferredLocations: undefined });
    mark.done = true;
  }

  private next(root: PlanNode, run: Run): PlanNode | undefined {
    for (const entry of this.pending) {
      const node = entry.deref();
      if (!node || this.marks.get(node)?.done) this.pending.delete(entry);
    }
    if (this.pending.size === 0) return undefined;
    const all = run.properties[ALL_ANCESTORS_PROPERTY] === 'true';
    let found: PlanNode | undefined;
    walkLineage(root, (node) => {
      const mark = this.marks.get(node);
      if (!mark || mark.done) return true;
      // The job that writes a checkpoint comes through here too.
      if (mark.writing?.by !== run) found ??= node;
      return all;
    });
    return found;
  }
}

function reaches(root: PlanNode, target: PlanNode): boolean {
  let found = false;
  walkLineage(root, (node) => {
    found ||= node === target;
    return !found;
  });
  return found;
}
