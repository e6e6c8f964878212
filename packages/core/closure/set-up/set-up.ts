// The driver's side: before each job, finds what the app has set up, and offers the threads the steps to the same state.
import { pack } from '../../codec/pack.js';
import { publishResource, withdrawResource } from '../../resources.js';
import { capture } from '../capture.js';
import { usedPackages } from '../modules.js';
import { scriptOfFunction } from '../package-values/internals.js';
import { type Finding, placeOfFunction } from './findings.js';
import { findGlobals, findPatches, type Patches } from './globals.js';
import { SET_UP_PROPERTY, setUpResource } from './in-thread.js';
import { PackageSetUp } from './packages.js';
import { shipped } from './shipped.js';
import type { Step } from './steps.js';

const MAX_CALL_SITES = 1024;

/** One list of steps, for as long as a job may ask for it. */
export interface SetUpVersion {
  readonly properties: Readonly<Record<string, string>>;
  release(): void;
}

let count = 0;

export class SetUp {
  private readonly hooks: Finding[] = [];
  /** They hold the broadcasts and accumulators that the hooks use. */
  private readonly captures: object[] = [];
  private readonly callSites = new Set<string>();
  private patches: Patches = { findings: [], polyfills: [] };
  private sourceCount = 0;
  private readonly packages = new PackageSetUp();
  private lastSearch: Promise<unknown> = Promise.resolve();
  private nextSearch: Promise<Finding[]> | undefined;
  private sent = new Map<string, Finding & Step>();
  private isClosed = false;
  private version: string | undefined;
  private readonly users = new Map<string, number>();

  addHook(hook: () => unknown): void {
    const captured = capture(hook, 'onTaskThreadStart', { apart: true });
    this.captures.push(captured);
    const what = `The function passed to onTaskThreadStart${scriptOfFunction(hook) ? placeOfFunction(hook) : ''}`;
    this.hooks.push({ kind: 'call', name: `hook ${this.hooks.length}`, what, bytes: captured.bytes });
  }

  /** Undefined, and at once, for an app that has set nothing up. */
  forJob(callSite: string): Promise<SetUpVersion | undefined> | SetUpVersion | undefined {
    // Looking through the built-ins takes longer than a small job in a loop can afford.
    if (!this.callSites.has(callSite) || this.sourceCount !== shipped.sources.size) {
      if (this.callSites.size === MAX_CALL_SITES) this.callSites.clear();
      this.callSites.add(callSite);
      this.patches = findPatches();
      this.sourceCount = shipped.sources.size;
    }
    const { findings, polyfills } = this.patches;
    const own = [...findings, ...findGlobals(), ...this.hooks];
    if (usedPackages().size === 0 && polyfills.length === 0) return this.offer(own);
    this.nextSearch ??= this.search();
    return this.nextSearch.then((found) => this.offer([...found, ...own]));
  }

  /** One search runs at a time, and serves all the jobs that were waiting when it began. */
  private search(): Promise<Finding[]> {
    const search = this.lastSearch.then(() => {
      this.nextSearch = undefined;
      return this.packages.find(this.patches.polyfills);
    });
    this.lastSearch = search.catch(() => undefined);
    return search;
  }

  close(): void {
    this.isClosed = true;
    if (this.version) this.release(this.version);
  }

  private offer(findings: Finding[]): SetUpVersion | undefined {
    if (this.isClosed || (findings.length === 0 && this.sent.size === 0)) return undefined;
    const before = this.sent;
    this.sent = new Map();
    let isNew = false;
    for (const finding of [...undone(before, findings), ...findings]) {
      const known = before.get(finding.name);
      const isSame = known && known.round === finding.round && Buffer.compare(known.bytes, finding.bytes) === 0;
      this.sent.set(finding.name, isSame ? known : { ...finding, id: ++count });
      isNew ||= !isSame;
    }
    if (isNew || this.sent.size !== before.size || !this.version) this.publish();
    const version = this.version as string;
    this.users.set(version, (this.users.get(version) as number) + 1);
    return { properties: { [SET_UP_PROPERTY]: version }, release: () => this.release(version) };
  }

  private publish(): void {
    if (this.version) this.release(this.version);
    this.version = String(++count);
    this.users.set(this.version, 1);
    publishResource(setUpResource(this.version), pack(0, [...this.sent.values()]));
  }

  private release(version: string): void {
    const users = (this.users.get(version) as number) - 1;
    this.users.set(version, users);
    if (users > 0) return;
    this.users.delete(version);
    withdrawResource(setUpResource(version));
  }
}

/** Takes back the globals and patches that the driver no longer has. */
function undone(sent: ReadonlyMap<string, Finding>, findings: Finding[]): Finding[] {
  return [...sent.values()]
    .filter(({ kind, name }) => kind === 'define' && !findings.some((finding) => finding.name === name))
    .map((finding) => ({ ...finding, bytes: capture(undefined, 'set-up', { apart: true }).bytes }));
}
