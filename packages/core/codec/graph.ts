import type { Lowering, Raising } from './objects.js';
import { damaged } from './pack.js';
import { hasIdentity, isTaggedScalar, lowerScalar, raiseScalar } from './scalars.js';

/** A `Map` holds at most 2^24 entries. */
const IDS_PER_TABLE = 2 ** 23;
const MAX_PATH_STEPS = 12;

/** How a value was reached: by a property, by a step in words, or as one of a collection's items. */
export type Step = PropertyKey | { readonly text: string } | undefined;

/** A place in `Graph.nodes`, as records are stored. */
type Link = [id: number];

/** Objects in one flat list, which keeps cycles, shared objects and any depth. */
export interface Graph {
  root: unknown;
  nodes: unknown[];
}

export abstract class GraphWriter implements Lowering {
  abstract readonly exact: boolean;
  /** By id, everything met so far. */
  protected readonly met: (object | symbol)[] = [];
  protected readonly nodes: unknown[] = [];
  /** The id of the node that is being lowered. */
  current = -1;
  private readonly tables = [new Map<object | symbol, object>()];
  private readonly parents: number[] = [];
  private readonly steps: Step[] = [];

  abstract prototype(prototype: object): unknown;
  protected abstract lower(value: object | symbol): unknown;

  protected linkTo(id: number): object {
    return [id] satisfies Link;
  }

  value(value: unknown, step: Step): unknown {
    if (!hasIdentity(value)) return lowerScalar(value);
    for (const table of this.tables) {
      const known = table.get(value);
      if (known) return known;
    }
    const link = this.linkTo(this.met.push(value) - 1);
    this.parents.push(this.current);
    this.steps.push(step);
    if (this.tables[this.tables.length - 1].set(value, link).size === IDS_PER_TABLE) this.tables.push(new Map());
    return link;
  }

  write(root: unknown): Graph {
    const graph = { root: this.value(root, undefined), nodes: this.nodes };
    this.drain();
    return graph;
  }

  protected drain(): void {
    while (this.nodes.length < this.met.length) {
      this.current = this.nodes.length;
      this.nodes.push(this.lower(this.met[this.current]));
    }
  }

  /** What lies between the root and the node that is being lowered. */
  protected *ancestors(): Generator<object | symbol> {
    for (let id = this.parents[this.current]; id >= 0; id = this.parents[id]) yield this.met[id];
  }

  /** The way from the root to the node that is being lowered, such as `.rows[3].socket`. */
  path(): string {
    const steps: string[] = [];
    for (let id = this.current; id > 0; id = this.parents[id]) steps.push(describeStep(this.steps[id]));
    steps.reverse();
    if (steps.length > MAX_PATH_STEPS) steps.splice(MAX_PATH_STEPS / 2, steps.length - MAX_PATH_STEPS, '…');
    return steps.join('');
  }
}

function describeStep(step: Step): string {
  if (step === undefined) return '[an entry]';
  if (typeof step === 'object') return step.text;
  if (typeof step !== 'string') return `[${String(step)}]`;
  return /^[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${JSON.stringify(step.slice(0, 40))}]`;
}

export abstract class GraphReader implements Raising {
  /** By id, the objects that exist so far. One that is there before it is met is taken as it is. */
  protected readonly shells: unknown[];
  private readonly unfilled: number[] = [];
  private readonly lastSteps: (() => void)[] = [];

  constructor(private readonly graph: Graph) {
    this.shells = new Array(graph.nodes.length);
  }

  abstract prototype(lowered: unknown): object;
  protected abstract create(node: unknown, id: number): unknown;
  protected abstract fill(shell: object, node: unknown, id: number): void;

  protected idOf(link: object): number {
    return (link as Link)[0];
  }

  value(lowered: unknown): unknown {
    if (typeof lowered !== 'object' || lowered === null) return lowered;
    if (isTaggedScalar(lowered)) return raiseScalar(lowered);
    const id = this.idOf(lowered);
    if (!Number.isInteger(id) || id < 0 || id >= this.shells.length) throw damaged('a link leads nowhere');
    if (this.shells[id] === undefined) {
      this.shells[id] = this.create(this.graph.nodes[id], id);
      this.unfilled.push(id);
    }
    return this.shells[id];
  }

  last(step: () => void): void {
    this.lastSteps.push(step);
  }

  read(): unknown {
    const root = this.value(this.graph.root);
    for (const id of this.unfilled) this.fill(this.shells[id] as object, this.graph.nodes[id], id);
    // Children were met after their parents.
    for (const step of this.lastSteps.reverse()) step();
    return root;
  }
}
