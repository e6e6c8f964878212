// The thread that `rehearse` starts.
import { parentPort, workerData } from 'node:worker_threads';
import { instantiateBytes } from '../closure/instantiate.js';
import { resolveReference } from '../closure/modules.js';
import { isObject } from '../closure/package-values/paths.js';
import { BUILT_INS } from '../closure/set-up/built-ins.js';
import { closeOff, takeAttempt } from '../closure/set-up/guards.js';
import { GLOBAL_ROOT, type Outcome, type Report, type Script } from '../closure/set-up/rehearsal.js';
import { StateWatcher } from '../closure/set-up/state.js';
import { load, runExcerpt } from '../closure/set-up/steps.js';
import { pack } from '../codec/pack.js';
import { messageOf } from '../errors.js';
import { entryPath } from '../home.js';
import { setResourceFetcher } from '../resources.js';

const { roots, statements, resources, wantsFacts } = workerData as Script;
const watcher = new StateWatcher();

async function attempt({ excerpt, bytes }: Script['statements'][number]): Promise<string | undefined> {
  let failure: string | undefined;
  takeAttempt();
  try {
    await runExcerpt(excerpt, instantiateBytes(bytes));
  } catch (error) {
    failure = `it fails apart from the app (${messageOf(error)})`;
  }
  // Work that it has left for later is its own too.
  await new Promise((resolve) => process.once('beforeExit', () => setImmediate(resolve)));
  const outside = takeAttempt();
  return outside ? `it calls ${outside}` : failure;
}

// A refused call may be one that nobody awaits.
process.on('unhandledRejection', () => undefined).on('uncaughtException', () => undefined);
setResourceFetcher((key) => resources.get(key) as Uint8Array);
// The codec loads on first use, from a cache that is about to be out of reach.
pack(0, 0);
closeOff(entryPath('').replace(/\.js$/, ''));

const loaded = new Map<string, unknown>();
for (const [key, root] of roots) {
  // If it cannot be loaded here, its statements fail too, and say why.
  loaded.set(key, await (async () => ('path' in root ? resolveReference(root) : load(root)))().catch(() => undefined));
}
for (const [path, owner] of [[[], globalThis] as const, ...BUILT_INS])
  watcher.watchMembers([GLOBAL_ROOT, ...path], owner);
for (const [key, exports] of loaded) if (isObject(exports)) watcher.watch([key], exports);
watcher.changes();

const outcomes: Outcome[] = [];
for (const statement of statements) {
  const obstacle = await attempt(statement);
  const { changes, assigned } = watcher.changes();
  outcomes.push({ obstacle, changes, assigned });
}
const facts = wantsFacts ? watcher.facts() : [];
for (const [i, outcome] of outcomes.entries()) {
  if (!statements[i].runsTwice || outcome.obstacle || outcome.changes.length === 0) continue;
  await attempt(statements[i]);
  outcome.addsUp = watcher.changes().grew;
}
parentPort?.postMessage({ outcomes, facts } satisfies Report);
