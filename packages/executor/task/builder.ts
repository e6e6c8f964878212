import type { Heap } from '../../core/closure/heap/heap.js';
import { instantiate } from '../../core/closure/instantiate.js';
import type { Aggregator } from '../../core/plan/operators.js';
import { type Captured, isShipped, type Shipped } from '../../core/plan/shipped.js';
import { loadBuiltin } from '../builtins/table.js';
import { type Callee, codeIdOf } from '../compile/steps.js';
import type { BuiltAggregator } from '../keyed/combine.js';

/** Builds the functions and values of a bundle for one task, which gets its own copy of whatever can change. */
export class Builder {
  private readonly built = new Map<Shipped, unknown>();

  constructor(private readonly heap: Heap) {}

  async build<T>(shipped: Shipped<T>): Promise<T> {
    return (await this.box(shipped))[0] as T;
  }

  async callee(shipped: Shipped): Promise<Callee> {
    return {
      f: await this.build(shipped),
      codeId: codeIdOf(shipped),
      pure: shipped.kind === 'captured' && shipped.pure,
    };
  }

  async aggregator({ method, create, mergeValue, mergeCombiners }: Aggregator): Promise<BuiltAggregator> {
    return {
      method: method ?? 'an aggregation',
      create: create && (await this.callee(create)),
      mergeValue: await this.callee(mergeValue),
      mergeCombiners: await this.callee(mergeCombiners),
    };
  }

  /** In an array, so that a user's value with a `then` is not awaited. */
  private async box(shipped: Shipped): Promise<[unknown]> {
    if (this.built.has(shipped)) return [this.built.get(shipped)];
    let value: unknown;
    if (shipped.kind === 'builtin') {
      value = (await loadBuiltin(shipped.name))(...(await this.buildAll(shipped.args)));
    } else if (shipped.kind === 'copies') {
      value = copier(shipped.of);
    } else {
      value = this.heap.get(shipped);
    }
    this.built.set(shipped, value);
    return [value];
  }

  private async buildAll(args: readonly unknown[]): Promise<unknown[]> {
    const values = [...args];
    for (const [i, arg] of args.entries()) {
      if (isShipped(arg)) [values[i]] = await this.box(arg);
      else if (Array.isArray(arg) && arg.some(isShipped)) values[i] = await this.buildAll(arg);
    }
    return values;
  }
}

/** Zero values are copied once a key, so the usual ones do without the decoder. */
function copier(captured: Captured): () => unknown {
  const first: unknown = instantiate(captured);
  if (typeof first !== 'object' || first === null) return () => first;
  const flat = Object.values(Object.getOwnPropertyDescriptors(first)).every(
    (field) => 'value' in field && (typeof field.value !== 'object' || field.value === null),
  );
  const prototype: unknown = Object.getPrototypeOf(first);
  if (flat && prototype === Object.prototype) return () => ({ ...first });
  if (flat && Array.isArray(first) && prototype === Array.prototype && Object.keys(first).length === first.length) {
    return () => first.slice();
  }
  if (prototype === Set.prototype && (first as Set<unknown>).size === 0) return () => new Set();
  if (prototype === Map.prototype && (first as Map<unknown, unknown>).size === 0) return () => new Map();
  return () => instantiate(captured);
}
