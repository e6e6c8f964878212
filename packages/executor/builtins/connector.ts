import { decodeValue } from '../../core/codec/value.js';
import { SparkError } from '../../core/errors.js';
import type { StreamFunction } from '../../core/plan/operators.js';
import type { Batches } from '../../core/stream/batches.js';
import type { Sink, Source } from '../../io/connector.js';
import { through } from '../../io/flow.js';
import { brief } from '../../io/formats/fields.js';
import { claimCommit, runningTask } from './files.js';

function invalidSource(problem: string): SparkError {
  return new SparkError('INVALID_SOURCE', `A source's readBatches ${problem}`, 'Make it a generator of arrays.');
}

export function source(user: Pick<Source<unknown>, 'readBatches'>): StreamFunction {
  return async ({ payload }) => {
    const task = runningTask();
    const batches = await user.readBatches(decodeValue(payload as Uint8Array));
    if (!(Symbol.iterator in Object(batches) || Symbol.asyncIterator in Object(batches))) {
      throw invalidSource(`returned ${brief(batches)}`);
    }
    return through(batches, {
      push: (batch) => {
        if (!Array.isArray(batch)) throw invalidSource(`gave ${brief(batch)}, which is not an array of records`);
        task.checkKilled();
        task.metrics.inputRecords += batch.length;
        // The engine may keep a batch, and the source may fill the same array again.
        return batch.length > 0 ? [batch.slice()] : [];
      },
      end: () => [],
    });
  };
}

export function sink(
  user: Pick<Sink<unknown, unknown>, 'writeBatches'>,
): (batches: Batches, partition: number) => Promise<{ receipt: unknown }> {
  return async (batches, partition) => {
    const task = runningTask();
    let failure: { error: unknown } | undefined;
    let finished = false;
    async function* counted(): AsyncGenerator<readonly unknown[]> {
      try {
        for await (const batch of batches) {
          task.checkKilled();
          task.metrics.outputRecords += batch.length;
          if (batch.length > 0) yield batch;
        }
        finished = true;
      } catch (error) {
        failure = { error };
        throw error;
      }
    }
    const claim = (): void => {
      if (failure) throw failure.error;
      try {
        claimCommit();
      } catch (error) {
        failure = { error };
        throw error;
      }
    };
    const input = counted();
    try {
      const receipt = await user.writeBatches(input, { partition, attemptId: task.spec.taskId, claimCommit: claim });
      if (!failure && !finished) {
        const message = `A sink's writeBatches returned before it had read all of partition ${partition}`;
        throw new SparkError('INVALID_SINK', message, 'Read the batches to their end, and await that.');
      }
      if (!failure) return { receipt };
    } catch (error) {
      failure ??= { error };
    } finally {
      await input.return(undefined);
    }
    // The input's failure counts even if the sink caught or wrapped it.
    throw failure.error;
  };
}
