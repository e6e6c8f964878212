// Works out, on the driver, how the captures of one stage make one heap.

import { warnOnce } from '../../log/once.js';
import type { Captured } from '../../plan/shipped.js';
import { holdsSharedVariables } from '../capture.js';
import type { Slot } from '../nodes.js';
import { type Binding, variablesAcross } from '../variables.js';
import { identityTestsOf } from '../warnings.js';
import type { Moment } from './moment.js';
import { assignPlaces, Placed } from './places.js';
import type { HeapPlan, Links, StateSource, View } from './plan.js';
import { snapshotOf } from './snapshot.js';

/** One operator of a stage, or its output. */
export interface StagePart {
  /** Plain data, with captures anywhere in it. */
  readonly code: unknown;
  readonly moment: Moment | undefined;
  readonly isStored?: boolean;
}

function capturesIn(code: unknown, found: Captured[]): Captured[] {
  if (typeof code !== 'object' || code === null || ArrayBuffer.isView(code)) return found;
  if ((code as Partial<Captured>).kind === 'captured') found.push(code as Captured);
  else for (const part of Object.values(code)) capturesIn(part, found);
  return found;
}

/** One variable that had two values at two calls is two variables. */
function cellsOf(captures: readonly Placed[]): Map<Placed, [Slot, number][]> {
  const cells = new Map(captures.map((capture): [Placed, [Slot, number][]] => [capture, []]));
  const holders = new Map<Binding, Placed>();
  for (const capture of captures) {
    for (const binding of [...capture.snapshot.uses, ...capture.snapshot.members]) holders.set(binding, capture);
  }
  const holderOf = (binding: Binding): Placed => holders.get(binding) as Placed;
  const placeOf = (binding: Binding): number | undefined =>
    binding.node === undefined || holderOf(binding).classNodes.has(binding.node)
      ? undefined
      : holderOf(binding).places.get(binding.node);
  let count = 0;
  for (const variable of variablesAcross(captures.map(({ snapshot }) => snapshot))) {
    const versions: Binding[][] = [];
    for (const binding of variable) {
      const isSame = ([other]: Binding[]): boolean =>
        holderOf(other) === holderOf(binding) ||
        (Object.is(other.value, binding.value) && placeOf(other) === placeOf(binding));
      if (!versions.findLast(isSame)?.push(binding)) versions.push([binding]);
    }
    for (const version of versions) {
      if (version.length < 2 || !version.some(({ assigns }) => assigns)) continue;
      for (const binding of version) cells.get(holderOf(binding))?.push([binding.slot, count]);
      count++;
    }
  }
  return cells;
}

function linksOf(capture: Placed, counts: readonly number[], cells: Links['cells']): Links {
  const objects: number[] = [];
  const states = new Map<number, number>();
  for (const [node, place] of capture.places) {
    if (capture.classNodes.has(node)) states.set(node, place);
    else if (counts[place] > 1) objects.push(node, place);
  }
  return { objects: Int32Array.from(objects), states, cells };
}

class Views {
  /** By place. An operator's own capture is read anyway, so it serves before a moment does. */
  private readonly sources = new Map<number, StateSource>();

  constructor(
    private readonly placed: ReadonlyMap<Captured, Placed>,
    preferred: readonly Captured[],
  ) {
    this.of(preferred);
  }

  /** Where two of the captures have one class, the later in the list decides. */
  of(captures: readonly (Captured | undefined)[]): View {
    const view = new Map<string, StateSource>();
    for (const capture of captures.flatMap((captured) => (captured && this.placed.get(captured)) ?? [])) {
      for (const [{ id }, node] of capture.snapshot.classes) {
        const place = capture.places.get(node) as number;
        if (!this.sources.has(place)) this.sources.set(place, { place, captured: capture.captured });
        view.set(id, this.sources.get(place) as StateSource);
      }
    }
    return view;
  }
}

/** A record that was decoded or cached holds a copy of an object, which is never the one that a function captured. */
function warnOfCopies(parts: readonly StagePart[]): void {
  for (const [position, { code }] of parts.entries()) {
    for (const { name, object, subject } of capturesIn(code, []).flatMap(identityTestsOf)) {
      const inputs = parts.slice(0, position);
      const sources = inputs.slice(inputs.findLastIndex(({ isStored }) => isStored) + 1).flatMap((input) => {
        const own = capturesIn(input.code, []);
        return own.length > 0 && input.moment ? [...own, input.moment] : own;
      });
      if (sources.some((captured) => snapshotOf(captured)?.objects.includes(object))) continue;
      warnOnce(
        'closure',
        `${subject} compares its records with the object ${name} by identity, which can never match: they come from a collection, a file, a shuffle or a cache, and so hold copies. Compare a field of it, or use a string or Symbol.for() in its place.`,
      );
    }
  }
}

/** `parts` has inputs before what reads them, and the stage's output last. Undefined if nothing is in common. */
export function planHeap(parts: readonly StagePart[]): HeapPlan | undefined {
  const users: { captured: Captured; moment: Moment | undefined }[] = [];
  for (const { code, moment } of parts) for (const captured of capturesIn(code, [])) users.push({ captured, moment });
  if (users.some(({ captured }) => identityTestsOf(captured).length > 0)) warnOfCopies(parts);
  const last = parts.findLast(({ moment }) => moment)?.moment;
  if (!last && users.filter(({ captured }) => snapshotOf(captured)).length < 2) return undefined;
  const candidates = new Set([...users.flatMap(({ captured, moment }) => [captured, moment]), last]);
  const captures = [...candidates]
    .flatMap((captured) => {
      const snapshot = captured && snapshotOf(captured);
      return captured && snapshot ? [new Placed(captured, snapshot)] : [];
    })
    .sort((a, b) => a.snapshot.order - b.snapshot.order);

  const counts = assignPlaces(captures);
  const cells = cellsOf(captures);
  const own = new Set(users.map(({ captured }) => captured));
  const all = new Views(new Map(captures.map((capture) => [capture.captured, capture])), [...own].reverse());
  const base = all.of([...own, last]);
  const views = new Map<Captured, View>();
  let differs = false;
  // A function that runs while a later one pulls its records must bring its own state back.
  for (const { captured, moment } of users.toReversed()) {
    const view = all.of([moment, captured]);
    differs ||= [...view].some(([id, source]) => base.get(id) !== source);
    if (differs && view.size > 0) views.set(captured, view);
  }

  const needed = new Set(
    [base, ...views.values()].flatMap((view) => [...view.values()].map(({ captured }) => captured)),
  );
  const links = new Map<Captured, Links>();
  for (const capture of captures) {
    const made = linksOf(capture, counts, cells.get(capture) ?? []);
    const isLinked = made.objects.length + made.states.size + made.cells.length > 0;
    if (needed.has(capture.captured) || (isLinked && own.has(capture.captured))) links.set(capture.captured, made);
  }
  if (links.size === 0) return undefined;
  return {
    links,
    base,
    views,
    meetsOldObjects:
      parts.some(({ isStored }) => isStored) || captures.some(({ captured }) => holdsSharedVariables(captured)),
    immutable: [...links.keys()].every(({ immutable }) => immutable),
  };
}
