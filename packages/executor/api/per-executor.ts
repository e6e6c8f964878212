import { randomUUID } from 'node:crypto';
import { registerEngineValue, type ShippedForm, shipAs } from '../../core/closure/engine-values.js';
import { SparkError } from '../../core/errors.js';
import { onThreadShutdown } from '../../core/thread-hooks.js';

/**
 * Something that each task thread builds for itself, such as a pool of connections.
 * @example
 * const format: PerExecutor<Intl.NumberFormat> = perExecutor(() => new Intl.NumberFormat('en'));
 * await sc.parallelize([1500]).map((n) => format.get().format(n)).collect(); // => ['1,500']
 */
export interface PerExecutor<T> {
  /**
   * Builds it on the first call in a thread. Later tasks and jobs get the same one.
   * @example
   * const decoder = perExecutor(() => new TextDecoder());
   * await sc.parallelize([Buffer.from('fig')]).map((bytes) => decoder.get().decode(bytes)).first(); // => 'fig'
   */
  get(): T;
}

const built = new Map<string, unknown>();

class Handle<T> implements PerExecutor<T> {
  constructor(
    private readonly id: string,
    private readonly create: () => T,
    private readonly close?: (resource: Awaited<T>) => unknown,
  ) {}

  get(): T {
    if (built.has(this.id)) return built.get(this.id) as T;
    const resource = this.create();
    built.set(this.id, resource);
    // A failure to connect is not remembered, so that the task's next attempt tries again.
    if (resource instanceof Promise) resource.catch(() => built.delete(this.id));
    onThreadShutdown(async () => {
      built.delete(this.id);
      await Promise.resolve(resource).then(this.close, () => {});
    });
    return resource;
  }

  [shipAs](): ShippedForm {
    return { factory: 'perExecutorInTask', args: [this.id, this.create, this.close], immutable: true };
  }
}

/**
 * A handle to a client or pool that cannot travel. Each task thread calls `create` once, when it first
 * needs it, and `close` when the app stops.
 * @example
 * const log = perExecutor(() => fs.promises.open('seen.log', 'a'), (file) => file.close());
 * await sc.parallelize(['a']).foreach(async (word) => (await log.get()).write(word));
 * fs.readFileSync('seen.log', 'utf8'); // => 'a'
 */
export function perExecutor<T>(create: () => T, close?: (resource: Awaited<T>) => unknown): PerExecutor<T> {
  if (typeof create !== 'function' || (close !== undefined && typeof close !== 'function')) {
    throw new SparkError('INVALID_ARGUMENT', 'perExecutor takes functions', 'Write perExecutor(() => new Client()).');
  }
  return new Handle(randomUUID(), create, close);
}

registerEngineValue('perExecutor', perExecutor);
registerEngineValue('perExecutorInTask', (...args: ConstructorParameters<typeof Handle>) => new Handle(...args));
