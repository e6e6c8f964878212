// Jobs whose results must fit together, as those of a `take` or a `zipWithIndex`, must read the same input.
import type { ShuffleVersions } from '../../lineage/node.js';
import type { Stage } from '../model.js';
import type { State } from '../state.js';
import { type Slice, sliceOf } from './slice.js';

/** A cut stands in for all the shuffles behind it, under the complement of its RDD's id. */
function versionOf({ dag }: State, key: number): number | undefined {
  return (key >= 0 ? dag.shuffles.get(key) : dag.cachedRdds.get(~key))?.version;
}

export function noteVersions(state: State, { shuffles, cuts }: Slice, versions: ShuffleVersions): void {
  for (const key of [...shuffles.keys(), ...cuts.map(({ id }) => ~id)]) versions.set(key, versionOf(state, key) ?? 0);
}

export function buildsOnOldVersion(state: State, stage: Stage, slice: Slice): boolean {
  const outdated: number[] = [];
  for (const { versions } of stage.kind === 'result' ? [stage.job.spec, ...slice.sources] : slice.sources) {
    if (versions) for (const [key, version] of versions) if (versionOf(state, key) !== version) outdated.push(key);
  }
  if (outdated.length === 0) return false;
  // What a checkpoint has since taken out of the lineage no longer matters.
  const { shuffles, sources } = slice.cuts.length > 0 ? sliceOf(stage.node) : slice;
  return outdated.some((key) => (key >= 0 ? shuffles.has(key) : sources.some(({ id }) => id === ~key)));
}
