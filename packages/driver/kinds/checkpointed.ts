// What an RDD becomes once its lineage is cut.
import { builtin } from '../../core/plan/builtin.js';
import { oneToOne, type PlanNode } from '../lineage/node.js';
import type { Replacement } from '../plan/checkpoints.js';

export function readFrom(reader: PlanNode): Replacement {
  return { dependencies: [oneToOne(reader)], compute: builtin('compute.concatenated') };
}

export function storedOnly(): Replacement {
  return { dependencies: [], compute: builtin('compute.lost'), onlyCopy: true };
}
