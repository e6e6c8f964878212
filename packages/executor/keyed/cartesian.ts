import type { Step } from '../compile/loop-code.js';
import type { Pipeline } from '../compile/pipeline.js';
import { Spool } from '../memory/spool.js';
import type { Input } from '../task/compute.js';
import type { RunningTask } from '../task/current.js';

/** Every left record with every right one, in Spark's order. The right side is computed once, and spooled. */
export async function cartesian(task: RunningTask, [left, right]: readonly Input[]): Promise<Pipeline> {
  const spool = await Spool.of(task, (await right()).batches(true));
  const step: Step = {
    signature: 'cartesian',
    takesPair: false,
    operand: spool,
    emit(code, record, rights) {
      const key = code.whole(record);
      const [batch, value] = [code.name(), code.name()];
      code.open(`for (const ${batch} of ${rights}) for (const ${value} of ${batch}) {`);
      return { key, value };
    },
  };
  return (await left()).append(step).onClose(() => spool.close());
}
