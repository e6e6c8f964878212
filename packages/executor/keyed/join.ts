import { columnOf } from '../../core/frames/column.js';
import type { PairBatch } from '../../core/frames/frame.js';
import type { JoinType } from '../../core/plan/operators.js';
import { BATCH_SIZE } from '../../core/stream/batches.js';
import type { LoopCode, Step } from '../compile/loop-code.js';
import { Pipeline } from '../compile/pipeline.js';
import type { Input } from '../task/compute.js';
import type { RunningTask } from '../task/current.js';
import { Grouper } from './grouper.js';
import type { Groups, HeldGroups } from './groups.js';
import { emitPrefetch } from './key-table.js';

/** `anti` keeps the left pairs that have no match, as they are. */
type Kind = JoinType | 'anti';

const RIGHT = 0;
const LEFT = 1;
const MISSING = [[undefined]];

/** Where the right side fits in memory, the left streams past it. Otherwise both are grouped, on disk if need be. */
export async function join(
  task: RunningTask,
  [left, right]: readonly Input[],
  kind: Kind,
  rddId: number,
): Promise<Pipeline> {
  const grouper = new Grouper(task, rddId);
  const streamsLeft = kind !== 'right' && kind !== 'full';
  await grouper.read(await right(), streamsLeft && kind !== 'anti');
  if (streamsLeft && !grouper.spilled) {
    const probe = probeStep(grouper.held(), kind);
    return (await left()).append(probe).onClose(() => grouper.release());
  }
  await grouper.read(await left());
  return new Pipeline(task, { kind: 'pairs', batches: joinGroups(grouper, kind) });
}

/** Where a key's cell leads. Each step that is spared is a cache miss. */
type Layout = 'groups' | 'unique' | 'integers' | 'doubles';

function probeStep(right: HeldGroups, kind: Kind): Step {
  const { table, starts } = right;
  const values = kind === 'anti' ? [] : right.all();
  // With one value for each key, a group's number is its value's position, and a number fits in the cell itself.
  let layout: Layout = values.length === table.size ? 'unique' : 'groups';
  const column = layout === 'unique' ? columnOf(values) : undefined;
  if (column?.kind === 'numbers') {
    table.mapCells((group) => column.values[group]);
    layout = column.integers ? 'integers' : 'doubles';
  }
  return {
    signature: `probe:${kind}:${layout}`,
    takesPair: true,
    operand: { table, starts, values },
    emit(code, record, side) {
      const { key, value } = code.pair(record);
      emitPrefetch(code, key, `${side}.table`);
      const cell = code.constant(`${side}.table.locate(${key}, false)`);
      if (kind !== 'left') code.line(`if (${cell} ${kind === 'anti' ? '>=' : '<'} 0) continue;`);
      if (kind === 'anti') return { key, value };
      const match = emitMatches(code, layout, side, cell);
      return {
        key,
        value: code.constant(`[${value}, ${kind === 'left' ? `${cell} < 0 ? undefined : ` : ''}${match}]`),
      };
    },
  };
}

/** Gives the code of a matching right value, inside a loop if there may be several. A missing key goes round it once. */
function emitMatches(code: LoopCode, layout: Layout, side: string, cell: string): string {
  const content = `${side}.table.cells[${cell}]`;
  if (layout === 'doubles') return content;
  if (layout === 'integers') return `${content} | 0`;
  if (layout === 'unique') return `${side}.values[${content} | 0]`;
  const group = code.constant(`${cell} < 0 ? -1 : ${content} | 0`);
  const end = code.constant(`${side}.starts[${group} + 1]`);
  const at = code.name();
  code.open(`for (let ${at} = ${group} < 0 ? -1 : ${side}.starts[${group}]; ${at} < ${end}; ${at}++) {`);
  return `${side}.values[${at}]`;
}

/** A hot key's sides meet batch by batch, so that neither is held whole. */
function* joinGroups(grouper: Grouper, kind: Kind): Generator<PairBatch> {
  let keys: unknown[] = [];
  let values: unknown[] = [];
  for (const groups of grouper.groups()) {
    for (let group = 0; group < groups.keys.length; group++) {
      if (!isKept(groups, group, kind)) continue;
      const key = groups.keys[group];
      for (const lefts of sideOf(groups, group, LEFT)) {
        for (const rights of sideOf(groups, group, RIGHT)) {
          for (let l = 0; l < lefts.length; l++) {
            for (let r = 0; r < rights.length; r++) {
              values.push(kind === 'anti' ? lefts[l] : [lefts[l], rights[r]]);
              if (keys.push(key) < BATCH_SIZE) continue;
              yield { keys, values };
              keys = [];
              values = [];
            }
          }
        }
      }
    }
  }
  yield { keys, values };
}

function isKept(groups: Groups, group: number, kind: Kind): boolean {
  const hasLeft = groups.size(group, LEFT) > 0;
  const hasRight = groups.size(group, RIGHT) > 0;
  if (hasLeft && hasRight) return kind !== 'anti';
  return kind === 'full' || (hasLeft ? kind === 'left' || kind === 'anti' : kind === 'right');
}

function sideOf(groups: Groups, group: number, side: number): Iterable<readonly unknown[]> {
  return groups.size(group, side) === 0 ? MISSING : groups.batches(group, side);
}
