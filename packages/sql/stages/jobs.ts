// Runs pieces as the core's jobs. A stage is one RDD, whose dependencies are the exchanges that it reads.
import { serialize } from 'node:v8';
import { builtin } from '../../core/plan/builtin.js';
import { inRanges } from '../../driver/kinds/shuffle-ranges.js';
import { shuffleOf } from '../../driver/kinds/shuffled.js';
import { indexes, type PlanNode, type ShuffleDependency } from '../../driver/lineage/node.js';
import type { PlanContext } from '../../driver/plan/context.js';
import { concatenate, type Run } from '../../driver/plan/run.js';
import { columnOf, heldType } from '../fragment/expressions.js';
import { type Fragment, REDUCER_COLUMN, type Slice } from '../fragment/fragment.js';
import { PlanWriter, selectList } from '../fragment/write.js';
import { literal, named } from '../plan/build.js';
import type { AggregateCall, Scan, Table } from '../plan/tree.js';
import { outputOf } from '../plan/walk.js';
import { BIGINT, INT } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import type { Input, Piece, Routing, StageRunner, Written } from './piece.js';

declare module '../../core/plan/builtin.js' {
  interface TaskModules {
    sql: typeof import('../entries/sql-tasks.js');
  }
}

const cached = new WeakMap<Table, Written>();

function entryFor<T>(entries: readonly T[], partition: number): T {
  return entries[Math.min(partition, entries.length - 1)];
}

function sliceOf({ table }: Scan, partition: number): Slice {
  const input = table as Input;
  if ('splits' in input) return entryFor(input.splits, partition).slice;
  const nulls = input.written.output.map((column, at) => `NULL::${heldType(column)} AS p${at}`);
  return { kind: 'exchange', empty: `SELECT ${selectList(nulls)} WHERE false` };
}

export class JobRunner implements StageRunner {
  constructor(
    private readonly context: PlanContext,
    private readonly run: Run,
    private readonly timeZone: string,
  ) {}

  async write(piece: Piece, routing: Routing): Promise<Written> {
    const shuffle = shuffleOf(this.context, this.stage(piece, routing), routing.reducers, { kind: 'addressed' });
    const name = `exchange ${shuffle.write.shuffleId}`;
    return { name, shuffle, output: outputOf(piece.plan), ...(await this.run.mapStage(shuffle)) };
  }

  async once(table: Table, write: () => Promise<Written>): Promise<Written> {
    // Kept only when it is done, since the query that is writing it may be cancelled.
    if (!cached.has(table)) cached.set(table, await write());
    return cached.get(table) as Written;
  }

  async countRows(piece: Piece): Promise<number> {
    const one = literal(1, INT);
    const count = named<AggregateCall>(
      { kind: 'aggregate', name: 'count', args: [one], distinct: false, type: BIGINT, nullable: false },
      'count',
    );
    const [[rows]] = await this.collect({
      ...piece,
      plan: { kind: 'aggregate', input: piece.plan, keys: [], aggregates: [count] },
    });
    return Number(rows);
  }

  async collect(piece: Piece): Promise<Value[][]> {
    return concatenate(await this.run.job<Value[]>(this.stage(piece), { kind: 'collect' }));
  }

  private stage({ plan, partitions }: Piece, routing?: Routing): PlanNode {
    const writer = new PlanWriter(this.timeZone);
    const output = outputOf(plan);
    const columns = [
      selectList(output.map((column, at) => `CAST(${columnOf(column)} AS ${heldType(column)}) AS p${at}`)),
    ];
    if (routing && routing.reducers > 1) {
      // DuckDB's hash agrees with its equality, and a join's keys have one type on both sides.
      const hash = `hash(${routing.keys.map((key) => writer.expr(key)).join(', ')})`;
      // Not the low bits, which would be alike within a task and crowd its hash tables.
      columns.push(`CAST((${hash} >> 28) % ${routing.reducers} AS INTEGER) AS ${REDUCER_COLUMN}`);
    }
    const fragment: Fragment = {
      sql: `SELECT ${columns.join(', ')} FROM (${writer.query(plan)})`,
      fallbacks: [...writer.fallbacks.values()],
      failures: writer.failures,
      shortcuts: writer.shortcuts,
      output: routing
        ? { kind: 'blocks', reducers: routing.reducers }
        : { kind: 'rows', types: output.map(({ type }) => type) },
    };
    const { scans } = writer;
    const dependencies = scans.flatMap(({ table }) => {
      const input = table as Input;
      if ('splits' in input) return [];
      const ranges = indexes(partitions).map((partition) => entryFor(input.ranges, partition));
      return [inRanges(input.written.shuffle as ShuffleDependency, ranges)];
    });
    return this.run.inner({
      className: 'FragmentRDD',
      numPartitions: partitions,
      payload: (partition) => serialize(scans.map((scan) => sliceOf(scan, partition))),
      dependencies,
      compute: builtin('sql.fragment', fragment),
    });
  }
}
