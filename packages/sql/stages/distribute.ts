// Cuts a plan into stages, from the leaves up. A stage runs as soon as something needs its rows elsewhere, so what comes
// above it is planned from real sizes.
import { indexes } from '../../driver/lineage/node.js';
import { partsOf } from '../fragment/write.js';
import { estimateBytes } from '../optimizer/estimate.js';
import { fingerprint, isPlain, mapSubqueries } from '../optimizer/predicates.js';
import { passed } from '../plan/build.js';
import type { Aggregate, Join, Limit, Plan, Range, Scan, SetOperation, Union, Values, Window } from '../plan/tree.js';
import { expressionsOf, inputsOf, mapInputs, outerReferencesOf, outputOf } from '../plan/walk.js';
import { CachedTable } from '../sources/cached.js';
import { rangeSource, rowsSource } from '../sources/local.js';
import type { Source, Split } from '../sources/source.js';
import { type Exchanges, reading, readingByMap } from './exchanges.js';
import { broadcastJoin, joinPieces, OTHER, sideToBroadcast } from './joins.js';
import { type Piece, renamed, scanOf, type Written } from './piece.js';
import { bucketsFor, coalesced, tasksFor } from './sizing.js';

/** DuckDB plans by recursion, in time that grows faster than the depth. A deeper fragment is cut in two. */
const MAX_FRAGMENT_DEPTH = 60;

function depthOf(plan: Plan): number {
  return 1 + inputsOf(plan).reduce((most, input) => Math.max(most, depthOf(input)), 0);
}

function sourceOf(plan: Scan | Range | Values): { source: Source; columns: readonly number[] } | undefined {
  if (plan.kind === 'scan') return { source: plan.table as Source, columns: plan.columns };
  const columns = indexes(plan.output.length);
  if (plan.kind === 'range') return { source: rangeSource(plan), columns };
  const rows = plan.rows.map((row) => row.flatMap((cell) => (cell.kind === 'literal' ? [cell.value] : [])));
  const areLiterals = rows.every(({ length }) => length === columns.length);
  return areLiterals && rows.length > 1 ? { source: rowsSource(plan.output, rows), columns } : undefined;
}

/** What a task would read to compute the plan alone. Infinite unless every task would get the same rows by that. */
function bytesToRepeat(plan: Plan): number {
  if (!expressionsOf(plan).every(isPlain)) return Infinity;
  if (plan.kind === 'scan')
    return plan.table instanceof CachedTable ? Infinity : (plan.table as Source).sizeBytes(plan.columns);
  if (plan.kind === 'values' || plan.kind === 'range') return estimateBytes(plan);
  if (!['project', 'filter', 'join', 'union'].includes(plan.kind)) return Infinity;
  return inputsOf(plan).reduce((sum, input) => sum + bytesToRepeat(input), 0);
}

function readsPreviousRound(plan: Plan): boolean {
  if (plan.kind === 'recursion') return readsPreviousRound(plan.anchor);
  return plan.kind === 'previousRound' || inputsOf(plan).some(readsPreviousRound);
}

/** `mapInputs` or `mapSubqueries`, with a function that takes time. */
async function mapLater(plan: Plan, map: typeof mapInputs, f: (part: Plan) => Promise<Plan>): Promise<Plan> {
  const parts: Plan[] = [];
  map(plan, (part) => {
    parts.push(part);
    return part;
  });
  const results = await Promise.all(parts.map(f));
  return map(plan, () => results.shift() as Plan);
}

export class Distributor {
  constructor(
    private readonly exchanges: Exchanges,
    private readonly timeZone: string,
  ) {}

  async distribute(plan: Plan): Promise<Piece> {
    const piece = await this.place(plan);
    if (depthOf(piece.plan) < MAX_FRAGMENT_DEPTH) return piece;
    return readingByMap(await this.exchanges.kept(piece, estimateBytes(plan)));
  }

  private async place(plan: Plan): Promise<Piece> {
    switch (plan.kind) {
      case 'scan':
        return plan.table instanceof CachedTable ? this.cached(plan, plan.table) : this.leaf(plan);
      case 'range':
      case 'values':
        return this.leaf(plan);
      case 'project':
      case 'filter':
      case 'expand':
      case 'generate': {
        const input = await this.distribute(plan.input);
        const hashing = plan.kind === 'project' ? renamed(input.hashing, plan.items) : input.hashing;
        const node = await this.withSubqueries(plan, input.partitions);
        return { ...input, plan: mapInputs(node, () => input.plan), hashing };
      }
      case 'join':
        return this.join(plan);
      case 'aggregate':
        return this.aggregate(plan);
      case 'window':
        return this.window(plan);
      case 'sort': {
        const input = await this.exchanges.gathered(await this.distribute(plan.input), estimateBytes(plan));
        return { plan: { ...plan, input: input.plan }, partitions: 1 };
      }
      case 'limit':
        return this.limit(plan);
      case 'union':
        return this.union(plan);
      case 'setOperation':
        return this.setOperation(plan);
      case 'recursion':
      case 'previousRound':
        return { plan: await this.inOneTask(plan, 1), partitions: 1 };
    }
  }

  private async cached(plan: Scan, table: CachedTable): Promise<Piece> {
    const { exchanges } = this;
    const write = async (): Promise<Written> => exchanges.kept(await this.distribute(table.plan), table.sizeBytes());
    const piece = readingByMap(await exchanges.runner.once(table, write));
    return { ...piece, plan: { ...plan, table: (piece.plan as Scan).table } };
  }

  private leaf(plan: Scan | Range | Values, tasks?: number): Piece {
    const found = sourceOf(plan);
    if (!found) return { plan, partitions: 1 };
    const { source, columns } = found;
    const { limits } = this.exchanges;
    const asked =
      (plan.kind === 'range' && plan.numPartitions) || (source.isStored ? undefined : limits.leafPartitions);
    const splits = source.split(columns, tasks ?? asked ?? tasksFor(source.sizeBytes(columns), limits));
    return { plan: scanOf(source.name, { splits }, plan.output), partitions: splits.length };
  }

  /** A plan that gives all its rows in each of `readers` tasks. */
  private async whole(plan: Plan, readers: number): Promise<Plan> {
    const { exchanges } = this;
    if (outerReferencesOf(plan).size > 0 || readsPreviousRound(plan)) return this.inOneTask(plan, readers);
    if (bytesToRepeat(plan) <= exchanges.limits.broadcastBytes) return this.repeated(plan);
    const piece = await this.distribute(plan);
    return (await exchanges[readers === 1 ? 'gathered' : 'stored'](piece, estimateBytes(plan))).plan;
  }

  private repeated(plan: Plan): Plan {
    const isLeaf = plan.kind === 'scan' || plan.kind === 'range' || plan.kind === 'values';
    return isLeaf ? this.leaf(plan, 1).plan : mapInputs(plan, (input) => this.repeated(input));
  }

  /** For a node that DuckDB runs for each outer row, or for each round, over the whole of its inputs. */
  private async inOneTask(plan: Plan, readers: number): Promise<Plan> {
    const node = await mapLater(await this.withSubqueries(plan, readers), mapInputs, (input) =>
      this.whole(input, readers),
    );
    return node.kind === 'recursion'
      ? {
          ...node,
          maxRounds: node.maxRounds ?? this.exchanges.limits.recursionRounds,
          maxRows: this.exchanges.limits.recursionRows,
        }
      : node;
  }

  private withSubqueries(plan: Plan, readers: number): Promise<Plan> {
    return mapLater(plan, mapSubqueries, (inner) => this.whole(inner, readers));
  }

  private async join(plan: Join): Promise<Piece> {
    const { exchanges } = this;
    const small = plan.lateral ? 'right' : sideToBroadcast(plan);
    // Cheaper than any exchange: each task reads a small table's files for itself.
    const isRepeated =
      small &&
      bytesToRepeat(plan[small]) <= Math.min(exchanges.limits.broadcastBytes, bytesToRepeat(plan[OTHER[small]]));
    let piece: Piece;
    if (small && (plan.lateral || isRepeated)) {
      const spread = await this.distribute(plan[OTHER[small]]);
      piece = broadcastJoin(
        plan,
        small,
        { plan: await this.whole(plan[small], spread.partitions), partitions: 1 },
        spread,
      );
    } else {
      const [left, right] = await Promise.all([this.distribute(plan.left), this.distribute(plan.right)]);
      piece = await joinPieces(plan, { left, right }, exchanges);
    }
    return { ...piece, plan: await this.withSubqueries(piece.plan, piece.partitions) };
  }

  private async aggregate(plan: Aggregate): Promise<Piece> {
    const { exchanges } = this;
    const keys = plan.keys.map(({ expr }) => expr);
    let input = await this.distribute(plan.input);
    const parts = exchanges.isClustered(input, keys) ? undefined : partsOf(plan, this.timeZone);
    if (parts) {
      const partial: Plan = { ...plan, input: input.plan, half: { which: 'partial', parts } };
      const columns = plan.keys.map(({ attribute }) => attribute);
      const met = await exchanges.clustered(
        { plan: partial, partitions: input.partitions },
        columns,
        estimateBytes(plan),
      );
      return { ...met, plan: { ...plan, input: met.plan, keys: columns.map(passed), half: { which: 'final', parts } } };
    }
    // A key that differs each time it is computed cannot both route a row and group it.
    const routed = keys.filter(isPlain);
    if (
      !exchanges.isClustered(input, routed) &&
      plan.aggregates.every(({ expr }) => expr.distinct && isPlain(expr)) &&
      routed.length === keys.length
    ) {
      const columns = outputOf(input.plan).map(passed);
      if (columns.length > 0)
        input = { ...input, plan: { kind: 'aggregate', input: input.plan, keys: columns, aggregates: [] } };
    }
    const met = await exchanges.clustered(input, routed, estimateBytes(plan.input));
    return { ...met, plan: { ...plan, input: met.plan }, hashing: renamed(met.hashing, plan.keys) };
  }

  /** One exchange for each run of items that share their partition keys. */
  private async window(plan: Window): Promise<Piece> {
    let piece = await this.distribute(plan.input);
    const keysOf = ({ expr }: Window['items'][number]): string => expr.partitionBy.map(fingerprint).join();
    for (const key of new Set(plan.items.map(keysOf))) {
      const items = plan.items.filter((item) => keysOf(item) === key);
      const met = await this.exchanges.clustered(piece, items[0].expr.partitionBy.filter(isPlain), estimateBytes(plan));
      piece = { ...met, plan: { kind: 'window', input: met.plan, items } };
    }
    return { ...piece, plan: { kind: 'project', input: piece.plan, items: outputOf(plan).map(passed) } };
  }

  /** Each task first keeps only the rows that could be among the first. */
  private async limit(plan: Limit): Promise<Piece> {
    // A projection comes after it, so that it hides no sort and is computed for these rows only.
    if (plan.input.kind === 'project')
      return this.place({ ...plan.input, input: { ...plan, input: plan.input.input } });
    const sort =
      plan.input.kind === 'sort' && plan.input.keys.every(({ expr }) => isPlain(expr)) ? plan.input : undefined;
    const sorted = (input: Plan): Plan => (sort ? { ...sort, input } : input);
    let piece = await this.distribute(sort?.input ?? plan.input);
    const count = (plan.count ?? Infinity) + plan.offset;
    if (piece.partitions > 1 && count < Infinity) {
      piece = { ...piece, plan: { kind: 'limit', input: sorted(piece.plan), count, offset: 0 } };
    }
    const bytes = estimateBytes(plan);
    const all = await (sort || count === Infinity
      ? this.exchanges.gathered(piece, bytes)
      : this.exchanges.leading(piece, count, bytes));
    return { plan: { ...plan, input: sorted(all.plan) }, partitions: 1 };
  }

  /** Task `i` takes partition `i` of each input that has so many. */
  private async union(plan: Union): Promise<Piece> {
    const pieces = await Promise.all(plan.inputs.map((input) => this.distribute(input)));
    const partitions = pieces.reduce((most, piece) => Math.max(most, piece.partitions), 1);
    const gate = (isOpen: boolean): Split => ({ slice: { kind: 'sql', sql: `SELECT 1 WHERE ${isOpen}` } });
    const inputs = pieces.map((piece): Plan => {
      if (piece.partitions === partitions) return piece.plan;
      const splits = indexes(piece.partitions + 1).map((at) => gate(at < piece.partitions));
      return {
        kind: 'join',
        type: 'semi',
        left: piece.plan,
        right: scanOf(`the first ${piece.partitions} tasks`, { splits }, []),
      };
    });
    return { plan: { ...plan, inputs }, partitions };
  }

  private async setOperation(plan: SetOperation): Promise<Piece> {
    const { runner, limits } = this.exchanges;
    let sides = await Promise.all([plan.left, plan.right].map((side) => this.distribute(side)));
    const mapTasks = Math.max(...sides.map(({ partitions }) => partitions));
    if (mapTasks > 1) {
      const bytes = [plan.left, plan.right].map(estimateBytes);
      const reducers = plan.output.length > 0 ? bucketsFor(bytes[0] + bytes[1], mapTasks, limits) : 1;
      const written = await Promise.all(
        sides.map((side, at) => runner.write(side, { reducers, keys: outputOf(side.plan) }, bytes[at])),
      );
      sides = written.map((side) => reading(side, coalesced(written, limits)));
    }
    return { plan: { ...plan, left: sides[0].plan, right: sides[1].plan }, partitions: sides[0].partitions };
  }
}
