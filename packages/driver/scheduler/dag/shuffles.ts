// The table of map outputs.
import type { MapStatus } from '../../../core/task/task.js';
import type { ShuffleDependency } from '../../lineage/node.js';
import type { Shuffle } from '../model.js';
import { post, type State } from '../state.js';
import { makePending, taskAt } from '../tasks/task-sets.js';

export function shuffleOf(state: State, dependency: ShuffleDependency): Shuffle {
  const id = dependency.write.shuffleId;
  let shuffle = state.dag.shuffles.get(id);
  if (shuffle === undefined) {
    const count = dependency.parent.numPartitions;
    shuffle = {
      id,
      outputs: new Array(count).fill(undefined),
      checksums: new Array(count).fill(undefined),
      accumulated: new Uint8Array(count),
      sizes: [],
      missing: count,
      wasComplete: false,
      lostAt: 0,
      version: 0,
      wasRead: false,
      inputs: new Set(),
      cuts: new Set(),
      stage: undefined,
    };
    state.dag.shuffles.set(id, shuffle);
    state.commands.push({ kind: 'watchShuffle', dependency });
  }
  return shuffle;
}

/** Gives true if the output differs from the one that it replaces. */
export function addOutput(state: State, shuffle: Shuffle, partition: number, output: MapStatus): boolean {
  const before = shuffle.checksums[partition];
  shuffle.outputs[partition] = output;
  shuffle.checksums[partition] = output.checksum;
  if (--shuffle.missing === 0) {
    shuffle.wasComplete = true;
    state.dag.epoch++;
  }
  return before !== undefined && before !== output.checksum;
}

/**
 * Nothing is recomputed for this unless a stage comes to need it, but a running map stage takes its own
 * tasks up again at once.
 */
export function loseOutputs(state: State, shuffles: Iterable<Shuffle>, isLost: (output: MapStatus) => boolean): void {
  for (const shuffle of shuffles) {
    const before = shuffle.missing;
    const live = shuffle.stage?.live;
    shuffle.outputs.forEach((output, partition) => {
      if (output === undefined || !isLost(output)) return;
      shuffle.outputs[partition] = undefined;
      shuffle.missing++;
      const task = live && taskAt(live, partition);
      if (!task) return;
      task.done = false;
      task.set.done--;
      if (task.winner) {
        const reason = { kind: 'resubmitted' } as const;
        post(state, { kind: 'taskEnd', time: state.now, task: task.winner, taskType: 'ShuffleMapTask', reason });
      }
      task.winner = undefined;
      // An attempt that is still in flight was killed as the loser. Its end brings the task back.
      if (task.attempts.length === 0) makePending(state, task);
    });
    if (shuffle.missing > before) shuffle.lostAt = ++state.dag.epoch;
  }
}

export function cleanShuffle(state: State, shuffleId: number): void {
  const shuffle = state.dag.shuffles.get(shuffleId);
  if (shuffle === undefined) return;
  loseOutputs(state, [shuffle], () => true);
  state.commands.push({ kind: 'removeShuffle', shuffleId });
}

export function forgetShuffle(state: State, shuffleId: number): void {
  if (state.dag.shuffles.delete(shuffleId)) state.commands.push({ kind: 'removeShuffle', shuffleId });
}
