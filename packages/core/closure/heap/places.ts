// Finds which nodes of several captures are one object: the same one on the driver, with nothing changed in between.
import type { Tagged } from '../../codec/scalars.js';
import type { Captured } from '../../plan/shipped.js';
import { type Closure, linkedId, unpackClosure } from '../nodes.js';
import type { Snapshot } from './snapshot.js';

/** A capture, while its nodes are given their places. */
export class Placed {
  /** By node: its place in the heap, if it is a class or another capture has its object too. */
  readonly places: Map<number, number> = new Map();
  readonly classNodes: ReadonlySet<number>;
  private unpacked: Closure | undefined;
  private weakValues: Map<number, Map<unknown, unknown>> | undefined;

  constructor(
    readonly captured: Captured,
    readonly snapshot: Snapshot,
  ) {
    this.classNodes = new Set(snapshot.classes.values());
  }

  get closure(): Closure {
    this.unpacked ??= unpackClosure(this.captured.bytes);
    return this.unpacked;
  }

  /** By collection, what the weak ones hold for a key. Compilers keep `#private` fields there. */
  weakValuesOf(key: number): ReadonlyMap<unknown, unknown> | undefined {
    if (!this.weakValues) {
      this.weakValues = new Map();
      for (const id of this.closure.weak) {
        const entries = (this.closure.graph.nodes[id] as Tagged)[3] as unknown[];
        for (let i = 0; i < entries.length; i += 2) {
          const node = linkedId(entries[i]) as number;
          this.weakValues.set(
            node,
            (this.weakValues.get(node) ?? new Map()).set(this.snapshot.objects[id], entries[i + 1]),
          );
        }
      }
    }
    return this.weakValues.get(key);
  }
}

interface Occurrence {
  readonly capture: Placed;
  readonly node: number;
  readonly place: number;
}

type SameLink = (left: number, right: number) => boolean;

function isAlike(left: unknown, right: unknown, sameLink: SameLink): boolean {
  if (typeof left !== 'object' || typeof right !== 'object' || !left || !right) return Object.is(left, right);
  if (Array.isArray(left)) {
    return (
      Array.isArray(right) && left.length === right.length && left.every((item, i) => isAlike(item, right[i], sameLink))
    );
  }
  if (left instanceof Uint8Array) return right instanceof Uint8Array && Buffer.compare(left, right) === 0;
  const [from, to] = [linkedId(left), linkedId(right)];
  if (from !== undefined || to !== undefined) return from !== undefined && to !== undefined && sameLink(from, to);
  return !Array.isArray(right) && isAlike(Object.entries(left), Object.entries(right), sameLink);
}

/** The driver's objects that are in more than one capture. The largest is only searched, never indexed. */
function commonObjects(captures: readonly Placed[]): Set<unknown> {
  const lists = captures.map(({ snapshot }) => snapshot.objects).sort((a, b) => a.length - b.length);
  const [seen, common] = [new Set<unknown>(), new Set<unknown>()];
  for (const [i, objects] of lists.entries()) {
    for (const object of objects) {
      if (seen.has(object)) common.add(object);
      else if (i < lists.length - 1) seen.add(object);
    }
  }
  return common;
}

/** Those of `nodes` that differ from their latest earlier copy, or lead to one that does. */
function changedNodes(capture: Placed, nodes: number[], latest: ReadonlyMap<unknown, Occurrence>): Set<number> {
  const { objects } = capture.snapshot;
  const changed = new Set<number>();
  const holders = new Map<number, number[]>();
  for (const node of nodes) {
    const before = latest.get(objects[node]);
    if (!before) {
      changed.add(node);
      continue;
    }
    // A weak collection brings only the entries whose keys travel, so those count as parts of the keys.
    if (capture.closure.weak.includes(node)) continue;
    const other = before.capture;
    const sameLink: SameLink = (own, theirs) => {
      if (objects[own] !== other.snapshot.objects[theirs]) return false;
      // A class is one whatever its state, so a change in it leaves its instances as they are.
      if (capture.classNodes.has(own)) return true;
      if (!holders.get(own)?.push(node)) holders.set(own, [node]);
      return latest.get(objects[own])?.place === other.places.get(theirs);
    };
    const earlierValues = other.weakValuesOf(before.node);
    const isSame =
      isAlike(capture.closure.graph.nodes[node], other.closure.graph.nodes[before.node], sameLink) &&
      [...(capture.weakValuesOf(node) ?? [])].every(
        ([weak, value]) => !earlierValues?.has(weak) || isAlike(value, earlierValues.get(weak), sameLink),
      );
    if (!isSame) changed.add(node);
  }
  for (const node of changed) for (const holder of holders.get(node) ?? []) changed.add(holder);
  return changed;
}

/** Fills each capture's `places`, and gives how many nodes each place has. `captures` are in the order of time. */
export function assignPlaces(captures: readonly Placed[]): number[] {
  const common = commonObjects(captures);
  const latest = new Map<unknown, Occurrence>();
  const counts: number[] = [];
  for (const capture of captures) {
    const { objects } = capture.snapshot;
    const nodes: number[] = [];
    for (let node = 0; node < objects.length; node++) {
      if (common.has(objects[node]) || capture.classNodes.has(node)) nodes.push(node);
    }
    const changed = changedNodes(capture, nodes, latest);
    for (const node of nodes) {
      const place = changed.has(node) ? counts.push(0) - 1 : (latest.get(objects[node]) as Occurrence).place;
      counts[place]++;
      capture.places.set(node, place);
      latest.set(objects[node], { capture, node, place });
    }
  }
  return counts;
}
