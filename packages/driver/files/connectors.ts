import { capture } from '../../core/closure/capture.js';
import { encodeValue } from '../../core/codec/value.js';
import { builtin } from '../../core/plan/builtin.js';
import type { Captured } from '../../core/plan/shipped.js';
import type { Sink, Source } from '../../io/connector.js';
import { warnOf } from '../../io/output/committer.js';
import { streamed } from '../kinds/mapped.js';
import { invalid } from '../ops/arguments.js';
import type { PlanContext } from '../plan/context.js';
import { act, Plan } from '../plan/plan.js';

/** Leaves out an object literal's driver-side methods, which may well refer to things that cannot travel. */
function forTasks<T extends object>(connector: T, driverMethods: readonly (keyof T)[]): T {
  if (Object.getPrototypeOf(connector) !== Object.prototype) return connector;
  const members: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(connector);
  for (const name of driverMethods) delete members[name];
  return Object.defineProperties({}, members) as T;
}

export function fromSource<T, P>(context: PlanContext, source: Source<T, P>): Plan<T> {
  if (typeof source?.partitions !== 'function' || typeof source.readBatches !== 'function') {
    throw invalid('The source', source, 'an object with the methods partitions and readBatches');
  }
  const shipped = capture(forTasks(source as Source<unknown>, ['partitions', 'preferredLocations']), 'fromSource');
  const plan = new Plan<T>(context, [], async () => {
    const partitions: readonly P[] = await source.partitions();
    if (!Array.isArray(partitions)) throw invalid("A source's partitions", partitions, 'an array');
    const payloads = Array.from(partitions, (partition) => encodeValue(partition));
    const hosts = source.preferredLocations && partitions.map((each) => [...(source.preferredLocations?.(each) ?? [])]);
    return {
      className: 'SourceRDD',
      numPartitions: payloads.length,
      compute: streamed(builtin('connector.source', shipped)),
      dependencies: [],
      payload: (partition) => payloads[partition],
      preferredLocations: hosts && ((partition) => hosts[partition]),
    };
  });
  plan.edit((node) => {
    node.name ??= source.name;
  });
  return plan;
}

export async function saveTo<T, R>(plan: Plan<T>, sink: Sink<T, R>): Promise<void> {
  if (typeof sink?.writeBatches !== 'function') throw invalid('The sink', sink, 'an object with a writeBatches method');
  const ship = (): Captured<Sink<unknown, unknown>> =>
    capture(forTasks(sink as Sink<unknown, unknown>, ['open', 'commit', 'abort']), 'saveTo');
  // Captured values are those at the call, unless `open` is there to prepare them.
  const atCall = sink.open ? undefined : ship();
  return act(plan, async (node, run) => {
    await sink.open?.();
    try {
      const f = builtin('connector.sink', atCall ?? ship());
      const results = await run.job<{ receipt: R }>(node, { kind: 'stream', f });
      await sink.commit?.(results.map(([{ receipt }]) => receipt));
    } catch (error) {
      await (async () => sink.abort?.(error))().catch(warnOf("A sink's abort failed"));
      throw error;
    }
  });
}
