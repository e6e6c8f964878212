// Runs a program on plain arrays, by the guide's rule. It shares no code with the engine.
import type { Program, Step } from './generate.js';

interface Row {
  id: number;
  value: number;
  tag?: number;
}

/** One task's state: for each piece, and each value that it had at some operator's call, what it holds now. */
type Heap = Map<string, number>;
type Partition = (heap: Heap) => Row[];

export const MODULUS = 1009;

function once(compute: Partition): Partition {
  let rows: Row[] | undefined;
  return (heap) => {
    rows ??= compute(heap);
    return rows;
  };
}

function shuffled(inputs: Partition[]): Partition[] {
  const outputs = inputs.map(once);
  const all = () => outputs.flatMap((output) => output(new Map())).sort((a, b) => a.id - b.id);
  return [0, 1].map((side) => () => all().filter(({ id }) => id % 2 === side));
}

function computed({ accesses }: Step & { kind: 'compute' }, atCall: number[], rows: Row[], heap: Heap): Row[] {
  return rows.map((row) => {
    let { value } = row;
    for (const { state, writes } of accesses) {
      const key = `${state} ${atCall[state]}`;
      const held = (heap.get(key) ?? atCall[state]) + (writes ? (value % 3) + 1 : 0);
      heap.set(key, held);
      value = (value * 7 + held) % MODULUS;
    }
    return { ...row, value };
  });
}

/** The values that each job collects, and last the driver's own state, which no task may have changed. */
export function expected({ states, steps }: Program): number[][] {
  const driver = states.map(() => 0);
  const rdds: Partition[][] = [];
  const results: number[][] = [];
  for (const step of steps) {
    const inputs = 'from' in step ? rdds[step.from] : [];
    const each = (f: (rows: Row[], heap: Heap) => Row[]) => inputs.map((input) => (heap: Heap) => f(input(heap), heap));
    const atCall = [...driver];
    if (step.kind === 'change') driver[step.state] += step.amount;
    else if (step.kind === 'job') results.push(inputs.flatMap((input) => input(new Map())).map(({ value }) => value));
    else if (step.kind === 'source') {
      let id = step.rdd * 100;
      rdds.push(
        step.partitions.map((values) => values.map((value) => ({ id: id++, value }))).map((rows) => () => rows),
      );
    } else if (step.kind === 'compute') rdds.push(each((rows, heap) => computed(step, atCall, rows, heap)));
    else if (step.kind === 'tag')
      rdds.push(each((rows) => rows.map((row) => ({ ...row, tag: row.value % 4 ? 1 : 0 }))));
    else if (step.kind === 'sift') rdds.push(each((rows) => rows.filter(({ tag }) => tag === 1)));
    else if (step.kind === 'cache') rdds.push(inputs.map(once));
    else if (step.kind === 'shuffle') rdds.push(shuffled(inputs));
    else if (step.kind === 'union') rdds.push([...inputs, ...rdds[step.other]]);
    else rdds.push(inputs);
  }
  return [...results, driver];
}
