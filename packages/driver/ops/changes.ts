// Tells the tasks which functions change the records that they are given, so that a cache can lend them copies.
import { effectsOn } from '../../core/closure/effects.js';
import { snapshotOf } from '../../core/closure/heap/snapshot.js';
import { sourceOf } from '../../core/closure/hidden-state.js';
import type { Captured } from '../../core/plan/shipped.js';

type Changes = Captured['changes'];

/** Their first argument starts as one of the records. */
const REDUCING = /^(reduce|treeReduce|reduceByKey|reduceByKeyLocally|combineByKey)$/;
/** Theirs starts as a copy of the zero value. */
const FOLDING = /^(fold|aggregate|treeAggregate|foldByKey|aggregateByKey)$/;
const OF_ROWS = /Partition|Job$/;
/** Any assignment, update or call. Most short functions have none, and need no closer look. */
const MAY_CHANGE = /(?<![=!<>])=(?![=>])|<<=|>>=|\+\+|--|\bdelete\b|[\w$\])]\(|\?\.\(/;

function changesOfMerge(source: string, startsAsRecord: boolean): Changes {
  const [total, record] = [effectsOn(source, 0), effectsOn(source, 1)];
  // A record that is returned is the next call's total.
  if (record.changes || (total.changes && record.returned === 0)) return 'records';
  return startsAsRecord && (total.changes || total.handsOn) ? 'first' : undefined;
}

function holdsChangingFunction(captured: Captured): boolean {
  const changes = (f: object): boolean => [0, 1].some((position) => effectsOn(sourceOf(f), position).changes);
  return (snapshotOf(captured)?.objects ?? []).some((each) => typeof each === 'function' && changes(each));
}

export function changesOf(f: (...args: never[]) => unknown, method: string, captured?: Captured): Changes {
  const source = sourceOf(f);
  if (!MAY_CHANGE.test(source)) return undefined;
  const merges = REDUCING.test(method) || FOLDING.test(method);
  if (merges && f.length !== 1) return changesOfMerge(source, REDUCING.test(method));
  for (let position = 0; position < Math.max(f.length, 1); position++) {
    const isList = OF_ROWS.test(method) || (method === 'mapGroups' && position === 1);
    const { changes, handsToAny } = effectsOn(source, position, isList ? 1 : 0);
    if (changes || (handsToAny && captured && holdsChangingFunction(captured))) return 'records';
  }
  return undefined;
}
