// A job whose answer is known.
import assert from 'node:assert/strict';
import { JOB_PROPERTY } from '../../../packages/core/events/events.js';
import { jobOn } from '../../support/plan-nodes.js';
import type { AppWorld } from './app-world.js';
import type { Lineage } from './plans.js';

export interface Play {
  jobId: number;
  lineage: Lineage;
  kind: 'collect' | 'save' | 'poisoned';
  cancelled: boolean;
  results: Map<number, number[]>;
  /** Records by partition, as the job's own stage counted them in an accumulator. */
  counted: Map<number, number>;
}

export function submit({ driver, random, timeline }: AppWorld, play: Play, shuffleCounts: Map<string, number>): void {
  const { jobId, kind, lineage, results, counted } = play;
  const properties: Record<string, string> = { [JOB_PROPERTY.pool]: random.pick(['a', 'b']) };
  if (kind === 'save') properties.commits = 'true';
  if (kind === 'poisoned') properties.poison = '0';
  const spec = jobOn(lineage.node, {
    properties,
    onResult: (index, [frame]) => {
      assert(!results.has(index), 'A result was delivered twice');
      results.set(index, [...frame]);
    },
    onReset: kind === 'save' ? undefined : () => results.clear(),
    onAccumulators: ([{ id, bytes }]) => {
      const [partition, records] = JSON.parse(Buffer.from(bytes).toString());
      const isFirst = id < 0 ? !counted.has(partition) : !shuffleCounts.has(`${id}/${partition}`);
      assert(isFirst, 'An accumulator counted a partition twice');
      if (id < 0) counted.set(partition, records);
      else shuffleCounts.set(`${id}/${partition}`, records);
      return undefined;
    },
  });
  driver.receive({ kind: 'submit', jobId, spec });
  if (play.cancelled)
    timeline.after(random.int(0, 80), () => driver.receive({ kind: 'cancel', selector: { kind: 'job', jobId } }));
}

/** For a job that has succeeded. */
export function checkAnswer(play: Play): void {
  const ascending = (records: number[]): number[] => records.toSorted((a, b) => a - b);
  assert(play.kind !== 'poisoned', 'A job succeeded although one of its tasks never can');
  assert.equal(
    ascending([...play.results.values()].flat()).join(),
    ascending(play.lineage.records).join(),
    'The answer is wrong',
  );
  for (const [partition, records] of play.results)
    assert.equal(play.counted.get(partition), records.length, 'An accumulator is wrong');
}
