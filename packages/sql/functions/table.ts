import { percentiles } from './aggregates/percentiles.js';
import { picks } from './aggregates/picks.js';
import { shapeOfList, statistics } from './aggregates/statistics.js';
import { sums } from './aggregates/sums.js';
import { casts } from './casts/casts.js';
import { conditionals } from './conditionals.js';
import { group } from './declare.js';
import type { FunctionEntry } from './entry.js';
import { internals } from './internals.js';
import { libraryFunctions } from './library.js';
import { arithmetic } from './numbers/arithmetic.js';
import { bitwise } from './numbers/bitwise.js';
import { math } from './numbers/math.js';
import { predicates } from './predicates.js';
import { windows } from './windows.js';

export const functionTable: readonly FunctionEntry[] = [
  ...casts,
  ...predicates,
  ...conditionals,
  ...arithmetic,
  ...math,
  ...bitwise,
  ...group('Aggregates', [...sums, ...picks, ...statistics, ...percentiles]),
  ...windows,
  ...libraryFunctions,
  ...internals,
  shapeOfList,
];

const byName = new Map(
  functionTable.flatMap((entry) => [entry.name, ...(entry.aliases ?? [])].map((name) => [name, entry] as const)),
);

/** By its name or an alias, in lower case. */
export function findFunction(name: string): FunctionEntry | undefined {
  return byName.get(name);
}
