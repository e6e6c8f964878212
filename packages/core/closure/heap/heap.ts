import type { Captured } from '../../plan/shipped.js';
import { remembered } from '../cache.js';
import { classWithId } from '../class-table.js';
import { ClosureReader, type Host } from '../reader.js';
import { Cell } from './cell.js';
import { type BuiltClass, ClassState } from './class-state.js';
import type { HeapPlan, Links, StateSource } from './plan.js';
import { Turns } from './turns.js';

interface Contents {
  readonly objects: unknown[];
  readonly values: Map<Captured, unknown>;
}

/** These live as long as the decoded bundle. */
const lastingContents = new WeakMap<HeapPlan, Contents>();
const lastingValues = new WeakMap<Captured, unknown>();
/** By `codeId`, for all of a thread's jobs. */
const selfContained = new Map<string, unknown>();

/** The objects, variables and states of classes that the functions and records of one task share. */
export class Heap implements Host {
  readonly objects: unknown[];
  private readonly values: Contents['values'];
  private readonly cells: Cell[] = [];
  private readonly states: ClassState[] = [];
  /** By the class's id, the state that the task sees unless an operator has its own. */
  private readonly usual = new Map<string, ClassState>();
  /** Classes that a reader has met. They get their states when it is done, as a state may come from another reader. */
  private readonly due = new Set<string>();
  private readonly shown = new Set<ClassState>();
  private depth = 0;
  private turns: Turns | undefined;

  constructor(private readonly plan: HeapPlan | undefined) {
    const contents: Contents = (plan && lastingContents.get(plan)) ?? { objects: [], values: new Map() };
    if (plan?.immutable) lastingContents.set(plan, contents);
    this.objects = contents.objects;
    this.values = contents.values;
  }

  start(): void {
    if (!this.plan?.meetsOldObjects) return;
    for (const id of this.plan.base.keys()) if (classWithId(id)) this.need(id);
  }

  pause(isPaused: boolean): void {
    this.turns?.pause(isPaused);
  }

  close(): void {
    this.turns?.close();
    for (const { type } of this.shown) type.afterTask();
  }

  /** An operator's function or value, as a part of this heap. */
  get<T>(captured: Captured<T>): T {
    const value = this.load(captured) as T;
    const view = this.plan?.views.get(captured);
    if (!view) return value;
    const turn = [...view].flatMap(([id, source]) => {
      this.need(id);
      const [own, usual] = [this.stateFrom(source), this.usual.get(id)];
      return own && usual && own !== usual ? [[own, usual] as const] : [];
    });
    this.turns ??= new Turns();
    return this.turns.wrap(value, turn);
  }

  copy(bytes: Uint8Array): unknown {
    return this.read(bytes, undefined);
  }

  /** Brings a class into the state that this task sees. */
  need(id: string): void {
    if (this.usual.has(id)) return;
    this.due.add(id);
    this.settle();
  }

  cell(number: number): Cell {
    this.cells[number] ??= new Cell();
    return this.cells[number];
  }

  claimState(id: string, type: BuiltClass, place: number | undefined): ClassState | undefined {
    this.due.add(id);
    if (place === undefined ? this.usual.has(id) || this.plan?.base.has(id) : this.states[place]) return undefined;
    const state = new ClassState(type);
    if (place === undefined) this.usual.set(id, state);
    else this.states[place] = state;
    return state;
  }

  private load(captured: Captured): unknown {
    if (captured.selfContained) return remembered(selfContained, captured.codeId, () => this.copy(captured.bytes));
    const links = this.plan?.links.get(captured);
    const values = captured.immutable && !links ? lastingValues : this.values;
    if (!values.has(captured)) this.read(captured.bytes, links, (value) => values.set(captured, value));
    return values.get(captured);
  }

  private read(bytes: Uint8Array, links: Links | undefined, keep?: (value: unknown) => void): unknown {
    let value: unknown;
    this.depth++;
    try {
      value = new ClosureReader(bytes, this, links).read();
      keep?.(value);
    } finally {
      this.depth--;
    }
    this.settle();
    return value;
  }

  private stateFrom({ place, captured }: StateSource): ClassState | undefined {
    if (!this.states[place]) this.load(captured);
    return this.states[place];
  }

  private settle(): void {
    if (this.depth > 0) return;
    for (const id of this.due) {
      this.due.delete(id);
      const source = this.plan?.base.get(id);
      const state = source ? this.stateFrom(source) : this.usual.get(id);
      if (!state || this.shown.has(state)) continue;
      this.usual.set(id, state);
      this.shown.add(state);
      state.show();
    }
  }
}
