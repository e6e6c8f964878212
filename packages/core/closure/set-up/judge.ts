// Decides which calls and imports the task threads repeat: those that have no effect outside, and that bring a fresh
// copy of their package to the state that the driver's is in. That also leaves out the ones that have not run.
import { createHash } from 'node:crypto';
import { isNative } from '../../codec/kinds.js';
import { remembered } from '../cache.js';
import { sourceOf } from '../hidden-state.js';
import { inspectFunction } from '../inspector.js';
import { moduleResources, type Reference, resolveReference } from '../modules.js';
import { describePath, isMarked, takeStep, variablesIn } from '../package-values/paths.js';
import type { Cut } from './excerpts.js';
import { GLOBAL_ROOT, type Outcome, type Report, rehearse } from './rehearsal.js';
import { hasWord } from './shipped.js';
import { type Change, type Fact, isCode, isSameToken, type Path, SIZE, StateReader } from './state.js';
import { type Import, load } from './steps.js';

export interface Candidate {
  readonly name: string;
  /** The key of the root that it sets up. */
  readonly root: string;
  /** From that root to the function that it calls. */
  readonly path: Path;
  /** An import, which is known to have run. */
  readonly hasRun: boolean;
  /** It is named like set-up, and stands at the top level of its file. */
  readonly isSure: boolean;
  /** It stands in a branch. */
  readonly isConditional: boolean;
  /** Code that tasks run has the same statement. */
  readonly tasksMake: boolean;
  /** Missing where `obstacle` says why it cannot be tried. */
  readonly trial?: { cut: Cut; bytes: Uint8Array };
  readonly obstacle?: string;
  /** Whether it deserves a warning if it cannot be repeated, and the package is not as a fresh copy would be. */
  readonly isSuspect: boolean;
}

export interface Verdicts<C> {
  readonly repeated: Map<C, Outcome>;
  /** With the reason. */
  readonly lost: Map<C, string>;
}

const MAX_ROUNDS = 5;
const MAX_REPORTS = 256;
const reports = new Map<string, Promise<Report>>();

export function pathKey({ path }: { path: Path }): string {
  return path.join('\n');
}

function reportOn(
  trials: Candidate[],
  roots: ReadonlyMap<string, Import | Reference>,
  wantsFacts: boolean,
): Promise<Report> {
  const hash = createHash('sha256').update(`${wantsFacts}${[...roots.keys()]}`);
  const statements = trials.map(({ trial, tasksMake }) => {
    const { cut, bytes } = trial as NonNullable<Candidate['trial']>;
    hash.update(`${tasksMake}${cut.code}`).update(JSON.stringify(cut.imports)).update(bytes);
    return { excerpt: { code: cut.code, imports: cut.imports }, bytes, runsTwice: tasksMake };
  });
  if (reports.size > MAX_REPORTS) reports.clear();
  const modules = [...roots.values(), ...statements.flatMap(({ excerpt }) => excerpt.imports)].flatMap(
    ({ module }) => module ?? [],
  );
  return remembered(reports, hash.digest('hex'), () =>
    rehearse({ roots, statements, wantsFacts, resources: moduleResources(modules) }),
  );
}

/** `assigned` has the keys that reach the threads by other means, and so prove nothing. */
export async function judge<C extends Candidate>(
  candidates: C[],
  roots: ReadonlyMap<string, Import | Reference>,
  assigned: ReadonlySet<string>,
): Promise<Verdicts<C>> {
  const own: Record<string, unknown> = { [GLOBAL_ROOT]: globalThis };
  for (const [key, root] of roots) own[key] = 'path' in root ? resolveReference(root) : await load(root);
  const counts = (path: Path): boolean => !path.some((step) => !isMarked(step) && assigned.has(step));
  const obstacles = new Map(candidates.flatMap((each) => (each.obstacle ? [[each, each.obstacle] as const] : [])));
  const lost = new Map<C, string>();
  /** Of each call that is left out, the changes that the driver has all the same. */
  const traces = new Map<C, Change[]>();
  const needsFacts = (): boolean => [...obstacles.keys()].some(({ isSuspect }) => isSuspect);
  let trials = candidates.filter(({ trial }) => trial);
  const moved = new Set<C>();
  let report: Report;
  let reader: StateReader;
  let repeated: Map<C, Outcome>;
  const has = (path: Path, token: string): boolean => isSameToken(reader.tokenAt(own, path), token);

  // What one statement changes depends on those before it, so the rest are tried again without the ones left out.
  for (let round = 1; ; round++) {
    const hasFacts = needsFacts();
    report = await reportOn(trials, roots, hasFacts);
    reader = new StateReader();
    repeated = new Map();
    const overwritten = new Set<string>();
    const later: Change[] = [];
    const isOverwritten = ({ path }: Change): boolean =>
      path.some((_, i) => overwritten.has(pathKey({ path: path.slice(0, i + 1) })));
    const dropped = new Set<C>();
    for (const [i, candidate] of [...trials.entries()].reverse()) {
      const outcome = report.outcomes[i];
      if (outcome.obstacle) obstacles.set(candidate, outcome.obstacle);
      if (outcome.changes.length === 0) {
        // What it changes may be out of sight, as in a WeakMap.
        if (candidate.isSure && !outcome.obstacle) repeated.set(candidate, outcome);
        continue;
      }
      const telling = outcome.changes.some(isSetting) ? outcome.changes.filter(isSetting) : outcome.changes;
      const open = candidate.hasRun ? [] : telling.filter((change) => !isOverwritten(change) && counts(change.path));
      const made = open.filter(({ path, after }) => has(path, after));
      // A later plug-in that wraps this one's method keeps it somewhere.
      const methods = new Set(
        outcome.changes.filter((change) => isCode(change.after) && isOverwritten(change)).map(({ after }) => after),
      );
      const isUnwrapped = !candidate.hasRun && later.some(({ path, after }) => methods.has(after) && !has(path, after));
      const isUndone = isUnwrapped || open.some((change) => !made.includes(change) && has(change.path, change.before));
      // The call was given data that differs from its declaration.
      const isOther = !isUndone && made.length < open.length && candidate.trial?.cut.declaresData;
      if (isOther) lost.set(candidate, 'its arguments were changed after they were declared');
      if (outcome.obstacle || isUndone || isOther || (made.length === 0 && open.length > 0)) {
        dropped.add(candidate);
        // One that has not run agrees with the driver here and there by chance.
        const hasRun = candidate.isConditional ? made.length === open.length : made.length * 2 > open.length;
        if (candidate.hasRun || hasRun)
          traces.set(
            candidate,
            candidate.hasRun
              ? outcome.changes.filter((change) => change.path[0] !== GLOBAL_ROOT && !isCount(change))
              : made,
          );
      } else {
        repeated.set(candidate, outcome);
        later.push(...outcome.changes.filter((change) => !isOverwritten(change)));
        for (const { path } of outcome.changes) overwritten.add(pathKey({ path }));
        for (const path of outcome.assigned) overwritten.add(pathKey({ path }));
      }
    }
    // One that is undone in part may have run before those that stand above it, as a second choice of locale does.
    const early = [...traces.keys()].find(
      (each) => dropped.has(each) && !each.hasRun && !obstacles.has(each) && !lost.has(each) && !moved.has(each),
    );
    const place = early ? trials.findIndex((each) => each.root === early.root && !each.hasRun) : -1;
    if (early && trials[place] !== early && round < MAX_ROUNDS - 1) {
      moved.add(early);
      traces.delete(early);
      trials = trials.filter((each) => each !== early).toSpliced(place, 0, early);
      continue;
    }
    const first = trials.findIndex((candidate) => dropped.has(candidate));
    const isAffected = first >= 0 && trials.slice(first).some((each) => !dropped.has(each) && !obstacles.has(each));
    const lacksFacts = needsFacts() && (!hasFacts || dropped.size > 0);
    if (round === MAX_ROUNDS || !(isAffected || lacksFacts)) break;
    trials = trials.filter((candidate) => !dropped.has(candidate));
  }

  const arriving = new Set([...repeated.values()].flatMap(({ changes }) => changes.map(pathKey)));
  for (const [candidate, made] of traces) {
    if (made.every((change) => arriving.has(pathKey(change)) || !isSetting(change))) continue;
    if (candidate.isSuspect || candidate.hasRun)
      lost.set(candidate, obstacles.get(candidate) ?? 'the app has since undone a part of it');
  }
  for (const [candidate, obstacle] of obstacles) {
    if (!candidate.isSuspect || candidate.hasRun) continue;
    const isEvidence = evidenceFor(candidate.path.reduce((from, key) => takeStep(from, key), own[candidate.root]));
    const differs =
      report.facts.length === 0 ||
      report.facts.some(
        (fact) => fact[0][0] === candidate.root && counts(fact[0]) && !has(...fact) && isEvidence(fact),
      );
    if (differs) lost.set(candidate, obstacle);
  }
  return { repeated: new Map([...repeated].reverse()), lost };
}

/** Counters and caches change with use, so a number tells of a call only if the function, or one it calls, names it. */
function evidenceFor(callee: unknown): (fact: Fact) => boolean {
  if (typeof callee !== 'function' || isNative(callee)) return () => true;
  const source = sourceOf(callee);
  const called = [...variablesIn(inspectFunction(callee).scopes)].filter(
    ([name, value]) => typeof value === 'function' && hasWord(source, name),
  );
  const text = [source, ...called.map(([, f]) => sourceOf(f as object))].join('\n');
  return ([path, token]) => {
    const steps = path.at(-1) === SIZE || path.at(-1) === 'length' ? path.slice(0, -1) : path;
    const name = describePath(steps.slice(-1));
    return (
      !token.startsWith('number') || steps.length === 1 || /^(prototype|default)$/.test(name) || hasWord(text, name)
    );
  };
}

/** A collection's size agrees by chance too easily. */
function isSetting({ path }: Change): boolean {
  return path.at(-1) !== SIZE && path.at(-1) !== 'length';
}

function isCount({ before, after }: Change): boolean {
  return before.startsWith('number ') && after === `number ${Number(before.split(' ')[1]) + 1}`;
}
