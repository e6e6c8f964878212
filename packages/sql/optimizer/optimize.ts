import type { Environment } from '../functions/entry.js';
import type { Plan } from '../plan/tree.js';
import { decorrelate } from './decorrelate.js';
import { foldConstants } from './fold-constants.js';
import { orderJoins } from './order-joins.js';
import { pruneColumns } from './prune-columns.js';
import { pushFilters } from './push-filters.js';
import { pushKeys } from './push-keys.js';

/** Each runs once, in this order, and keeps the plan's rows and columns. */
const RULES: readonly ((plan: Plan, environment: Environment) => Plan)[] = [
  foldConstants,
  decorrelate,
  pushFilters,
  orderJoins,
  pushKeys,
  pruneColumns,
];

export function optimize(plan: Plan, environment: Environment): Plan {
  return RULES.reduce((current, rule) => rule(current, environment), plan);
}
