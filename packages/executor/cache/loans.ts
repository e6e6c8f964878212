import { presentConstant } from '../../core/codec/constants.js';
import { Imprint } from '../../core/values/imprint.js';
import type { RunningTask } from '../task/current.js';
import { changesRecordsOf, copierOf, gotOriginals } from './lending.js';

type Batch = readonly unknown[];

const FIRST_RECORDS = 16;
/** Keeps the check near a hundredth of the cost of reading the block. */
const RECORDS_PER_SAMPLE = 4096;
const MAX_SAMPLES = 64;
const MAX_SAMPLE_SIZE = 4096;

/** Of the blocks that are large enough for its memory not to count. One that has changed is never lent again. */
const samples = new WeakMap<readonly Batch[], Imprint>();

/** The first records, and some of the rest. */
function sampleOf(batches: readonly Batch[]): Imprint {
  const kept = samples.get(batches);
  if (kept) return kept;
  const imprint = new Imprint(MAX_SAMPLE_SIZE);
  const count = batches.reduce((sum, { length }) => sum + length, 0);
  const stride = Math.max(RECORDS_PER_SAMPLE, Math.ceil(count / MAX_SAMPLES));
  let next = 0;
  let passed = 0;
  for (const batch of batches) {
    for (; next < passed + batch.length; next += next < FIRST_RECORDS ? 1 : stride) imprint.add(batch[next - passed]);
    passed += batch.length;
  }
  if (count >= RECORDS_PER_SAMPLE) samples.set(batches, imprint);
  return imprint;
}

function* copiesOf(task: RunningTask, batches: readonly Batch[]): Generator<Batch> {
  const copier = copierOf(task);
  for (const batch of batches) yield batch.map((record) => copier.copy(record));
}

/** Blocks that may share objects, as one that a task stored does with those that the task had read. */
export class Kin {
  private joined: Kin | undefined;

  get root(): Kin {
    let root: Kin = this;
    while (root.joined) root = root.joined;
    if (root !== this) this.joined = root;
    return root;
  }

  join(other: Kin): void {
    if (other.root !== this.root) other.root.joined = this.root;
  }
}

/**
 * Lends a thread's cached objects to its tasks. For changes that no source shows, such as a package's, it compares a
 * sample after the task. The blocks are then given up, and later tasks get copies.
 */
export class Loans {
  private readonly changedRdds = new Set<number>();
  /** What the running task has borrowed. */
  private borrowed: Kin[] = [];

  constructor(private readonly giveUp: (kin: Kin) => void) {}

  /** For a block that the running task has computed. */
  newKin(): Kin {
    const kin = new Kin();
    for (const other of this.borrowed) kin.join(other);
    return kin;
  }

  lend(task: RunningTask, rddId: number, batches: readonly Batch[], kin: Kin): Iterable<Batch> {
    const sample = this.changedRdds.has(rddId) || changesRecordsOf(task, rddId) ? undefined : sampleOf(batches);
    // In a copy, the constants of the task that computed the block give way to this task's.
    const copies = !sample || sample.some((object) => presentConstant(object) !== object);
    this.borrowed.push(kin);
    task.onRelease(() => {
      this.borrowed = [];
      if (!gotOriginals(task) && !sample?.changed().length) return;
      this.changedRdds.add(rddId);
      this.giveUp(kin.root);
    });
    return copies ? copiesOf(task, batches) : batches;
  }

  forget(rddId: number): void {
    this.changedRdds.delete(rddId);
  }
}
