// Cuts a rehearsal's thread off from the world, for good. It keeps honest code from having effects, and is no sandbox.
import { createRequire, syncBuiltinESMExports } from 'node:module';

/** The modules through which code reaches outside its thread. */
const MODULES =
  'child_process cluster dgram dns dns/promises fs fs/promises http http2 https net tls worker_threads sqlite';
const PROCESS_METHODS = 'abort binding chdir dlopen execve exit kill send';
const GLOBALS = 'fetch WebSocket EventSource BroadcastChannel';
/** What packages call or extend while they load, and what does nothing by itself. */
const HARMLESS =
  /^(is[A-Z]|validate|get(Default|Ciphers)|createSecureContext$|(Agent|BlockList|SocketAddress|Stats|Dirent|\w+Message|ServerResponse|MessageChannel|MessagePort)$|(receiveMessageOnPort|closeSync|fstatSync|readSync)$)/;
const READS = /^(read(File|dir|link)|open|l?stat|realpath|access|exists)(Sync)?$/;

let attempt: string | undefined;

/** The first thing that code has tried to do outside since the last call. */
export function takeAttempt(): string | undefined {
  const last = attempt;
  attempt = undefined;
  return last;
}

/** Reading code is how packages load. */
function readsCode(key: string, [path, flags]: unknown[]): boolean {
  if (!READS.test(key) || (key.startsWith('open') && flags !== undefined && flags !== 'r' && flags !== 0)) return false;
  const flag = (flags as { flag?: unknown } | undefined)?.flag;
  if (flag !== undefined && flag !== 'r') return false;
  return /[\\/]node_modules([\\/]|$)|[\\/]package\.json$/.test(String(path)) || /^(l?stat|realpath|readlink)/.test(key);
}

function guard(owner: object, key: string, name: string, isAllowed?: (key: string, args: unknown[]) => boolean): void {
  const original: unknown = Reflect.get(owner, key);
  if (typeof original !== 'function') return;
  const refuse = (): never => {
    attempt ??= name;
    throw new Error(`${name} is not available while Sparklet tries the app's set-up`);
  };
  const apply = (target: () => unknown, self: unknown, args: unknown[]): unknown =>
    isAllowed?.(key, args) ? Reflect.apply(target, self, args) : refuse();
  Reflect.set(owner, key, new Proxy(original as () => unknown, { apply, construct: refuse }));
}

/** `ownFolder` holds Sparklet, which may still load parts of itself. */
export function closeOff(ownFolder: string): void {
  const require = createRequire(import.meta.url);
  const mayRead = (key: string, args: unknown[]): boolean =>
    readsCode(key, [String(args[0]).includes(ownFolder) ? '/node_modules' : args[0], args[1]]);
  for (const name of MODULES.split(' ')) {
    const module: object | undefined = process.getBuiltinModule(`node:${name}`);
    for (const key of Object.keys(module ?? {})) {
      if (!HARMLESS.test(key))
        guard(module as object, key, `${name}.${key}`, name.startsWith('fs') ? mayRead : undefined);
    }
  }
  // What the harmless classes, and those that can be reached without their modules, come down to.
  guard(require('node:net').Socket.prototype, 'connect', 'net.connect');
  guard(require('node:net').Server.prototype, 'listen', 'net.listen');
  const timers = require('node:timers');
  const idleTimer = setTimeout.bind(null, () => undefined, 0);
  // Many a package starts a timer while it loads, and must go on loading.
  for (const key of ['setTimeout', 'setInterval']) {
    timers[key] = (): unknown => {
      attempt ??= key;
      return idleTimer();
    };
    Reflect.set(globalThis, key, timers[key]);
    guard(require('node:timers/promises'), key, key);
  }
  guard(process.report, 'writeReport', 'process.report');
  const v8 = require('node:v8');
  for (const key of Object.keys(v8)) if (/^(write|set|take|stop)/.test(key)) guard(v8, key, `v8.${key}`);
  for (const key of PROCESS_METHODS.split(' ')) guard(process, key, `process.${key}`);
  for (const key of GLOBALS.split(' ')) guard(globalThis, key, key);
  for (const stream of [process.stdout, process.stderr]) {
    stream.write = (): boolean => {
      if (stream === process.stdout) attempt ??= 'console.log';
      return true;
    };
  }
  syncBuiltinESMExports();
}
