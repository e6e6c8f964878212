// The calls and imports that the task threads repeat, kept in step with the driver from job to job.
import { warnOnce } from '../../log/once.js';
import { type Reference, usedPackages } from '../modules.js';
import { dependenciesOf, installedName } from '../packages.js';
import { importOf } from './excerpts.js';
import { type Finding, warnOfLoss } from './findings.js';
import type { Polyfill } from './globals.js';
import { type Candidate, judge, pathKey } from './judge.js';
import { GLOBAL_ROOT, type Outcome } from './rehearsal.js';
import { tasksMention } from './shipped.js';
import type { Path } from './state.js';
import { describe, excerptFinding, warn } from './statement-findings.js';
import type { Statement } from './statements.js';
import type { Import } from './steps.js';

export type Call = Candidate & { readonly statement: Statement };

/** The package that tasks use and that a statement is about: its own, or the one that it is a plug-in of. */
function subjectOf({ root }: Call): string | undefined {
  return [root, ...dependenciesOf(root).map(([, place]) => place)].find((folder) => usedPackages().has(folder));
}

/** By its folder, where each package's state is watched from. */
function rootsOf(calls: Call[], subject: string | undefined): Map<string, Import | Reference> {
  const roots = new Map<string, Import | Reference>();
  for (const { statement, root, hasRun } of calls) {
    const { load } = statement.root;
    if (!hasRun && load?.owner === 'package' && !roots.has(root)) roots.set(root, importOf(statement.file, load));
  }
  const module = subject && !roots.has(subject) && usedPackages().get(subject);
  if (!module) return roots;
  // A plug-in must be seen to change its package, so it may not be loaded beforehand.
  return new Map([[subject, { module, path: [] }]]);
}

function warnOfPolyfills(polyfills: readonly Polyfill[], calls: Call[], repeated: Iterable<Outcome>): void {
  const arriving = new Set([...repeated].flatMap(({ changes }) => changes.map(pathKey)));
  for (const { path, folder } of polyfills) {
    const name = installedName(folder);
    const isNeeded = (): boolean =>
      tasksMention(path.at(-1) as string) && (path[1] === 'prototype' || tasksMention(path[0]));
    if (arriving.has(pathKey({ path: [GLOBAL_ROOT, ...path] })) || !isNeeded() || tasksMention(name)) continue;
    const statement = calls.find(({ root }) => root === folder)?.statement;
    if (statement) warn(statement, 'it does more than add to the globals');
    else
      warnOfLoss(
        `${path.join('.')}, from ${name},`,
        'no file of the app imports that package',
        `await import('${name}')`,
      );
  }
}

function placesOf({ assigned }: Outcome): string[] {
  return assigned.filter((path) => path.at(-1) !== 'length').map((path) => pathKey({ path }));
}

export class Replays {
  /** Rises with each statement that the threads must run. */
  rounds = 0;
  private repeated = new Map<string, { call: Call; outcome: Outcome; round: number }>();

  /** `assigned` has the keys of the settings that are copied. */
  async find(calls: Call[], assigned: ReadonlySet<string>, polyfills: readonly Polyfill[]): Promise<Finding[]> {
    const groups = new Map<string | undefined, Call[]>();
    for (const call of calls) groups.set(subjectOf(call), [...(groups.get(subjectOf(call)) ?? []), call]);
    const outcomes = new Map<Call, Outcome>();
    for (const [subject, group] of groups) {
      const { repeated, lost } = await judge(group, rootsOf(group, subject), assigned);
      for (const [call, outcome] of repeated) outcomes.set(call, outcome);
      for (const [{ statement }, reason] of lost) warn(statement, reason);
    }
    warnOfPolyfills(polyfills, calls, outcomes.values());
    // Within a group, in the order that the rehearsal has found.
    const rest = [...outcomes.keys()];
    const next = (like: Call): Call[] =>
      rest.splice(
        rest.findIndex((call) => subjectOf(call) === subjectOf(like)),
        1,
      );
    return this.inRounds(calls.filter((call) => outcomes.has(call)).flatMap(next), outcomes, assigned);
  }

  /** A thread must run a statement again when another, which has come or gone, touches the same state. */
  private inRounds(calls: Call[], outcomes: ReadonlyMap<Call, Outcome>, assigned: ReadonlySet<string>): Finding[] {
    const before = this.repeated;
    const gone = [...before].filter(([name]) => !calls.some((call) => call.name === name));
    const touched = new Set(gone.flatMap(([, { outcome }]) => placesOf(outcome)));
    const covered = new Set([...outcomes.values()].flatMap(placesOf));
    for (const [, { call, outcome }] of gone) {
      const isReset = (path: Path): boolean => covered.has(pathKey({ path })) || assigned.has(path.at(-1) as string);
      if (outcome.assigned.length === 0 || outcome.assigned.some(isReset)) continue;
      const message = `The app has undone ${describe(call.statement)}, but the task threads that ran it have not.`;
      warnOnce('closure', `${message} Undo it in sc.onTaskThreadStart too.`);
    }
    this.repeated = new Map();
    return calls.flatMap((call) => {
      const { name, statement, trial } = call;
      const outcome = outcomes.get(call) as Outcome;
      // Tasks that make the call themselves must not get two interceptors for one.
      if (!trial || outcome.addsUp) return [];
      const paths = placesOf(outcome);
      const known = before.get(name);
      const stays = known && !paths.some((path) => touched.has(path));
      if (!stays) for (const path of paths) touched.add(path);
      const round = stays ? known.round : ++this.rounds;
      this.repeated.set(name, { call, outcome, round });
      return [excerptFinding(name, describe(statement), trial.cut, trial.bytes, String(round))];
    });
  }
}
