// Brings the two sides of a join together: by giving every task the whole of one, or by exchanging both by key.
import { estimateBytes } from '../optimizer/estimate.js';
import { keyPairsOf } from '../optimizer/predicates.js';
import type { Expr, Join } from '../plan/tree.js';
import { type Exchanges, reading, readingAll } from './exchanges.js';
import { type Hashing, hashedBy, type Piece, type Written } from './piece.js';
import { bucketsFor, coalesced, totalBytes, withSkewSplit } from './sizing.js';

export type Side = 'left' | 'right';
type Both<T> = Record<Side, T>;

export const OTHER = { left: 'right', right: 'left' } as const;

/** A side may be read by several tasks only if the join never gives its rows for want of a match. */
function mayRepeat({ type }: Join, side: Side): boolean {
  return type === 'inner' || (side === 'left' ? type === 'right' : type !== 'right' && type !== 'full');
}

/** The side to broadcast, if any is: the one that a hint names, or else the smaller. */
export function sideToBroadcast(plan: Join): Side | undefined {
  const bySize: Side[] = estimateBytes(plan.left) < estimateBytes(plan.right) ? ['left', 'right'] : ['right', 'left'];
  return [plan.broadcast, ...bySize].find((side) => side && mayRepeat(plan, side));
}

/** `whole` is in one partition, and every task of `spread` reads it. */
export function broadcastJoin(plan: Join, side: Side, whole: Piece, spread: Piece): Piece {
  return { ...spread, plan: { ...plan, [side]: whole.plan, [OTHER[side]]: spread.plan } };
}

function pairedJoin(plan: Join, { left, right }: Both<Piece>): Piece {
  const both = (a: Hashing, b: Hashing): Hashing => ({ ...a, keys: a.keys.map((ids, at) => [...ids, ...b.keys[at]]) });
  // The nulls that pad a side are in no particular partition.
  let hashing = plan.type === 'right' ? right.hashing : left.hashing;
  if (plan.type === 'full') hashing = undefined;
  if (plan.type === 'inner' && left.hashing && right.hashing) hashing = both(left.hashing, right.hashing);
  return { plan: { ...plan, left: left.plan, right: right.plan }, partitions: left.partitions, hashing };
}

export async function joinPieces(plan: Join, pieces: Both<Piece>, exchanges: Exchanges): Promise<Piece> {
  const { limits, runner } = exchanges;
  const bytes = { left: estimateBytes(plan.left), right: estimateBytes(plan.right) };
  const pairs = keyPairsOf(plan);
  const small = sideToBroadcast(plan);
  if ((pieces.left.partitions === 1 && pieces.right.partitions === 1) || (pairs.length === 0 && !small)) {
    const [left, right] = await Promise.all([
      exchanges.gathered(pieces.left, bytes.left),
      exchanges.gathered(pieces.right, bytes.right),
    ]);
    return { plan: { ...plan, left: left.plan, right: right.plan }, partitions: 1 };
  }
  if (small && (pairs.length === 0 || small === plan.broadcast)) {
    return broadcastJoin(plan, small, await exchanges.stored(pieces[small], bytes[small]), pieces[OTHER[small]]);
  }

  const allKeys = { left: pairs.map(([key]) => key), right: pairs.map(([, key]) => key) };
  const bySize: Side[] = bytes.left < bytes.right ? ['right', 'left'] : ['left', 'right'];
  // A side that is already spread by some of the keys stays where it is, and the other follows it.
  const settled = bySize.find((side) => pieces[side].partitions > 1 && hashedBy(pieces[side], allKeys[side]));
  const positions = (settled && hashedBy(pieces[settled], allKeys[settled])) ?? [...pairs.keys()];
  const keys: Both<Expr[]> = {
    left: positions.map((at) => allKeys.left[at]),
    right: positions.map((at) => allKeys.right[at]),
  };
  const layout = settled && pieces[settled].hashing;
  const mapTasks = Math.max(pieces.left.partitions, pieces.right.partitions);
  const reducers = layout?.buckets ?? bucketsFor(bytes.left + bytes.right, mapTasks, limits);
  const write = (side: Side): Promise<Written> =>
    runner.write(pieces[side], { reducers, keys: keys[side] }, bytes[side]);

  if (settled && layout) {
    const side = OTHER[settled];
    const isAlike = (other?: Hashing): boolean =>
      JSON.stringify([other?.buckets, other?.ranges]) === JSON.stringify([reducers, layout.ranges]);
    if (isAlike(pieces[side].hashing) && String(hashedBy(pieces[side], allKeys[side])) === String(positions))
      return pairedJoin(plan, pieces);
    return pairedJoin(plan, { ...pieces, [side]: reading(await write(side), layout.ranges, keys[side]) });
  }

  // The side that may be small goes first. If it proves so, the other need not move at all.
  const first = small ?? 'right';
  const second = OTHER[first];
  const early = await write(first);
  if (small && totalBytes(early) <= limits.broadcastBytes && totalBytes(early) <= bytes[second]) {
    return broadcastJoin(plan, small, readingAll(early), pieces[second]);
  }
  const late = await write(second);
  const ranges = coalesced([early, late], limits);
  const split = small ? withSkewSplit(ranges, late, limits) : ranges;
  const isSplit = split.length > ranges.length;
  const repeated = split.map(({ reducers: range }) => ({ reducers: range }));
  return pairedJoin(plan, {
    ...pieces,
    [first]: reading(early, repeated, isSplit ? undefined : keys[first]),
    [second]: reading(late, split, isSplit ? undefined : keys[second]),
  });
}
