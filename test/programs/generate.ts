// Makes a program from a seed, as plain data. `source.ts` writes it out, and `model.ts` says what it must give.
import { Random } from '../support/random.js';

export const KINDS = ['variable', 'set', 'field', 'static', 'staticPrivate', 'private', 'weak', 'closure'] as const;
/** How a function gets at a piece of state. With `record` it names nothing, and calls a method of its record. */
export const ROUTES = ['direct', 'helper', 'holder', 'class', 'record'] as const;
export const PLACES = ['module', 'import', 'function'] as const;
const FORMS = ['map', 'flatMap', 'generator', 'partition', 'async'] as const;

export interface Access {
  state: number;
  route: (typeof ROUTES)[number];
  writes: boolean;
}

export type Step =
  | { kind: 'source'; rdd: number; partitions: number[][] }
  | { kind: 'compute'; rdd: number; from: number; form: (typeof FORMS)[number]; accesses: Access[] }
  /** Puts one of two sentinels into each record, or keeps the records that have one of them. */
  | { kind: 'tag' | 'sift'; rdd: number; from: number; sentinel: 'plain' | 'instance' | 'symbol' }
  | { kind: 'barrier' | 'shuffle'; rdd: number; from: number }
  | { kind: 'cache'; rdd: number; from: number; level: string }
  | { kind: 'union'; rdd: number; from: number; other: number }
  | { kind: 'change'; state: number; amount: number }
  | { kind: 'job'; from: number };

export interface Program {
  seed: number;
  place: (typeof PLACES)[number];
  states: (typeof KINDS)[number][];
  steps: Step[];
}

/** The operators since the last one that gathers its partition. They run in turns, in an order that is not promised. */
interface Open {
  accesses: Access[];
  sentinel?: string;
}

export function generate(seed: number): Program {
  const random = new Random(seed);
  const states = Array.from({ length: random.int(1, 4) }, () => random.pick(KINDS));
  const steps: Step[] = [];
  const rdds: Open[] = [];
  const add = (step: object, open: Open): number => {
    steps.push({ ...step, rdd: rdds.length } as Step);
    return rdds.push(open) - 1;
  };
  const source = (): number => {
    const size = random.int(1, 3);
    const partition = () => Array.from({ length: size }, () => random.int(0, 9));
    return add({ kind: 'source', partitions: Array.from({ length: random.int(1, 3) }, partition) }, { accesses: [] });
  };
  const compute = (input: number): void => {
    const form = random.pick(FORMS);
    const accesses = Array.from({ length: random.int(1, 2) }, () => ({
      state: random.int(0, states.length - 1),
      route: random.pick(ROUTES),
      writes: form !== 'async' && random.chance(0.4),
    }));
    const races = accesses.some((a) => rdds[input].accesses.some((b) => a.state === b.state && (a.writes || b.writes)));
    const from = races ? add({ kind: 'barrier', from: input }, { ...rdds[input], accesses: [] }) : input;
    add({ kind: 'compute', from, form, accesses }, { ...rdds[from], accesses: [...rdds[from].accesses, ...accesses] });
  };

  source();
  for (let count = random.int(6, 16); count > 0; count--) {
    const from = random.chance(0.75) ? rdds.length - 1 : random.int(0, rdds.length - 1);
    const open = rdds[from];
    const roll = random.int(0, 99);
    if (roll < 36) compute(from);
    else if (roll < 54)
      steps.push({ kind: 'change', state: random.int(0, states.length - 1), amount: random.int(1, 9) });
    else if (roll < 68) steps.push({ kind: 'job', from });
    else if (roll < 82 && open.sentinel) add({ kind: 'sift', from, sentinel: open.sentinel }, open);
    else if (roll < 82) {
      const sentinel = random.pick(['plain', 'instance', 'symbol']);
      add({ kind: 'tag', from, sentinel }, { ...open, sentinel });
    } else if (roll < 90) {
      add(
        { kind: 'cache', from, level: random.pick(['MEMORY_ONLY', 'MEMORY_ONLY', 'MEMORY_ONLY_SER', 'DISK_ONLY']) },
        { accesses: [] },
      );
    } else if (roll < 96) add({ kind: 'shuffle', from }, { accesses: [] });
    else {
      const other = source();
      add({ kind: 'union', from, other }, { accesses: open.accesses });
    }
  }
  const last = rdds.length - 1;
  steps.push({ kind: 'job', from: last }, { kind: 'job', from: last });
  return { seed, place: random.pick(PLACES), states, steps };
}
