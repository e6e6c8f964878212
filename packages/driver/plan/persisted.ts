import type { BlockCopy } from '../backend/block-locations.js';
import type { Engine } from '../engine.js';
import type { PlanNode } from '../lineage/node.js';
import { WeakValues } from '../shared/weak-values.js';
import type { StorageLevel } from './storage-level.js';

/** How much of a persisted RDD is kept. Sizes are in bytes, over all copies. */
export interface RDDStorageInfo {
  id: number;
  name: string;
  storageLevel: StorageLevel;
  numPartitions: number;
  numCachedPartitions: number;
  memSize: number;
  diskSize: number;
}

/** What is needed here of an `RDD`. */
interface Persisted {
  readonly id: number;
  readonly plan: { readonly node: PlanNode | undefined; edit(change: (node: PlanNode) => void): void };
  getStorageLevel(): StorageLevel;
}

function sizeOf(copies: readonly BlockCopy[], tier: BlockCopy['tier']): number {
  return copies.reduce((sum, copy) => sum + (copy.tier === tier ? copy.sizeBytes : 0), 0);
}

/** The RDDs that are persisted, for as long as the app can reach them. */
export class PersistedRdds {
  private readonly byId = new WeakValues<Persisted>();
  /** An RDD stays listed while a descendant needs it, though the app may hold only the descendant. */
  private readonly byNode = new WeakMap<object, Persisted>();

  constructor(private readonly engine: Engine) {}

  note(rdd: Persisted): void {
    if (this.byId.get(rdd.id)) return;
    this.byId.set(rdd.id, rdd);
    rdd.plan.edit((node) => {
      this.byNode.set(node, rdd);
      this.engine.unpersistWhenUnreachable(node, rdd.id);
    });
  }

  all(): Map<number, Persisted> {
    return new Map([...this.byId.entries()].filter(([, rdd]) => rdd.getStorageLevel().isValid));
  }

  storageInfo(): RDDStorageInfo[] {
    const blocks = this.engine.storage();
    return [...this.all()].flatMap(([id, rdd]) => {
      const { node } = rdd.plan;
      const copies = blocks.filter((copy) => copy.rddId === id);
      if (!node || copies.length === 0) return [];
      return {
        id,
        name: node.name ?? node.className,
        storageLevel: rdd.getStorageLevel(),
        numPartitions: node.numPartitions,
        numCachedPartitions: new Set(copies.map((copy) => copy.partition)).size,
        memSize: sizeOf(copies, 'memory'),
        diskSize: sizeOf(copies, 'disk'),
      };
    });
  }
}

/** The memory that one executor's cached partitions take. */
export function usedStorageBytes(engine: Engine, executorId: string): number {
  const copies = engine.storage().filter((copy) => copy.executorId === executorId && !copy.worker);
  return sizeOf(copies, 'memory');
}
