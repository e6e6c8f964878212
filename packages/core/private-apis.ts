// All that Sparklet uses of Node and of libraries beyond their documented APIs, but for the names of V8's slots in
// closure/inspector.ts. Each is checked before its first use, and docs/dependencies.md says what its absence costs.
import type { Http2Server } from 'node:http2';
import { builtinModules, createRequire, isBuiltin, Module } from 'node:module';
import type { AddressInfo, Server, Socket } from 'node:net';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type * as Grpc from '@grpc/grpc-js';
import { SparkError } from './errors.js';

/** Takes every fallback that this Node allows, for the day that a private API is still there but has changed. */
const avoided = process.env.SPARKLET_AVOID_PRIVATE_APIS === 'true';

function has<T extends object>(owner: object, ...methods: (keyof T)[]): owner is T {
  return methods.every((name) => typeof (owner as T)[name] === 'function');
}

/**
 * Has `server` listen, and gives its port at once, or undefined if it cannot have `port`. The public `listen` binds to
 * a host only after a lookup, but `sc.uiWebUrl` must be right as soon as the context is made.
 */
export function listenNow(server: Server, host: string, port: number): number | undefined {
  const boundPort = (): number | undefined => (server.address() as AddressInfo | null)?.port;
  type Binding = { _listen2(host: string, port: number, family: number, backlog: number): void };
  if (!avoided && has<Binding>(server, '_listen2')) {
    server._listen2(host, port, host.includes(':') ? 6 : 4, 128);
    return boundPort();
  }
  // Without a host there is no lookup. The probe closes before it can accept anyone.
  const probe = process.getBuiltinModule('node:net').createServer();
  const free = (
    probe
      .on('error', () => undefined)
      .listen({ port, exclusive: true })
      .address() as AddressInfo | null
  )?.port;
  probe.close();
  if (free !== undefined) server.listen({ host, port: free, exclusive: true });
  return free;
}

/** These warn, or change the process, when they load. */
const INTRUSIVE_BUILTINS = /^(_|node:|sys$|domain$|repl$|punycode$|wasi$|trace_events$)/;

/** The built-in modules that this thread may have loaded, as `node:` specifiers. */
export function loadedBuiltins(): string[] {
  const { moduleLoadList } = process as { moduleLoadList?: unknown };
  if (avoided || !Array.isArray(moduleLoadList)) {
    return builtinModules.filter((name) => !INTRUSIVE_BUILTINS.test(name)).map((name) => `node:${name}`);
  }
  const names = moduleLoadList.map((entry) => entry.replace(/^NativeModule (internal\/(?=fs\/promises$))?/, 'node:'));
  return names.filter((name) => name.startsWith('node:') && isBuiltin(name));
}

interface Compiling {
  exports: unknown;
  _compile(source: string, file: string, format?: string): unknown;
}

function compileAs(format: string, source: () => string, file: string): { exports: unknown } | undefined {
  const module = new Module(file);
  if (avoided || !has<Compiling>(module, '_compile')) return undefined;
  module._compile(source(), file, format);
  return module;
}

/** Runs `source` as Node would if it were the CommonJS file `file`, and gives its exports. */
export function evaluateCommonJs(source: string, file: string): unknown {
  const compiled = compileAs('commonjs', () => source, file);
  if (compiled) return compiled.exports;
  const { compileFunction, constants } = process.getBuiltinModule('node:vm');
  const module = { exports: {} };
  const scope = {
    exports: module.exports,
    require: createRequire(file),
    module,
    __filename: file,
    __dirname: dirname(file),
  };
  const options = { filename: file, importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER as never };
  compileFunction(source, Object.keys(scope), options).apply(module.exports, Object.values(scope));
  return module.exports;
}

/** The exports that `import` gave or would give for an ES module. Under tsx, a plain `require` makes a second copy. */
export function requireEsModule(file: string): unknown {
  const compiled = compileAs('module', () => process.getBuiltinModule('node:fs').readFileSync(file, 'utf8'), file);
  return compiled ? compiled.exports : createRequire(file)(file);
}

export interface RequireHooks {
  /** Of the files that are always CommonJS when they are required. */
  readonly extensions: readonly string[];
  /** What to look for in place of `specifier`. */
  resolve(specifier: string, parentFile: string | undefined): string;
  /** The file to take where that was not found. */
  rescue(specifier: string, parentFile: string, error: unknown): string | undefined;
  /** The CommonJS to run in place of a file's source. Undefined leaves the file to Node. */
  compile(source: string, file: string, format: string | undefined): string | undefined;
}

/** Runs a CommonJS file as `require.main`, and gives its exports. */
export type RunMain = (file: string) => unknown;

interface CommonJsLoader {
  _load(file: string, parent: null, isMain: boolean): unknown;
  _resolveFilename(specifier: string, parent: Module | undefined, ...rest: unknown[]): string;
  _extensions: Record<string, (module: Compiling, file: string) => void>;
  prototype: Compiling;
}

interface HookContext {
  conditions: Iterable<string>;
  parentURL?: string;
}
type Hook<Result> = (
  target: string,
  context: HookContext,
  next: (target: string, context: HookContext) => Result,
) => Result;

/** Public since Node 22.15. */
interface HookRegistry {
  registerHooks(hooks: {
    resolve: Hook<unknown>;
    load: Hook<{ format?: string; source?: unknown; shortCircuit?: boolean }>;
  }): void;
}

/** Puts `hooks` in the way of every `require`. Node 20 has no public means for it. */
export function interceptRequire(hooks: RequireHooks): RunMain {
  const loader: object = Module;
  const patchable =
    has<CommonJsLoader>(loader, '_load', '_resolveFilename') &&
    has<Compiling>(Module.prototype, '_compile') &&
    loader._extensions !== undefined;
  if ((avoided || !patchable) && has<HookRegistry>(loader, 'registerHooks')) return registerRequireHooks(loader, hooks);
  if (patchable) return patchRequire(loader, hooks);
  const hint = 'Use an official build of Node.js 20.19 or later.';
  throw new SparkError('UNSUPPORTED_NODE', `This Node.js (${process.version}) does not let Sparklet load an app`, hint);
}

function resolveWith<T>(
  hooks: RequireHooks,
  specifier: string,
  from: string | undefined,
  next: (name: string) => T,
): T {
  try {
    return next(hooks.resolve(specifier, from));
  } catch (error) {
    const found = from && hooks.rescue(specifier, from, error);
    if (found) return next(found);
    throw error;
  }
}

function patchRequire(loader: CommonJsLoader, hooks: RequireHooks): RunMain {
  const { _resolveFilename, prototype } = loader;
  const { _compile } = prototype;
  const { readFileSync } = process.getBuiltinModule('node:fs');
  loader._resolveFilename = (specifier, parent, ...rest) => {
    const hasOwnPaths = (rest[1] as { paths?: unknown } | undefined)?.paths !== undefined;
    const next = (name: string): string => _resolveFilename.call(loader, name, parent, ...rest);
    return resolveWith(hooks, specifier, hasOwnPaths ? undefined : parent?.filename, next);
  };
  prototype._compile = function (source, file, format) {
    const code = hooks.compile(source, file, format);
    return _compile.call(this, code ?? source, file, code === undefined ? format : 'commonjs');
  };
  for (const extension of hooks.extensions) {
    loader._extensions[extension] = (module, file) => module._compile(readFileSync(file, 'utf8'), file, 'commonjs');
  }
  return (file) => loader._load(file, null, true);
}

function registerRequireHooks(registry: HookRegistry, hooks: RequireHooks): RunMain {
  const { readFileSync } = process.getBuiltinModule('node:fs');
  const fileOf = (url?: string): string | undefined => (url?.startsWith('file:') ? fileURLToPath(url) : undefined);
  const isRequire = (context: HookContext): boolean => [...context.conditions].includes('require');
  let mainUrl: string | undefined;
  registry.registerHooks({
    resolve(specifier, context, next) {
      if (!isRequire(context)) return next(specifier, context);
      return resolveWith(hooks, specifier, fileOf(context.parentURL), (name) => next(name, context));
    },
    load(url, context, next) {
      const file = fileOf(url);
      if (!file || !isRequire(context)) return next(url, context);
      const loaded = hooks.extensions.some((extension) => file.endsWith(extension))
        ? { format: 'commonjs', source: readFileSync(file, 'utf8'), shortCircuit: true }
        : next(url, context);
      if (loaded.format && loaded.format !== 'commonjs' && loaded.format !== 'module') return loaded;
      const code = hooks.compile(String(loaded.source), file, loaded.format)?.replace(/^#!/, '//');
      if (code === undefined) return loaded;
      // In a function of its own, the file keeps its "use strict".
      return {
        ...loaded,
        format: 'commonjs',
        source: url === mainUrl ? `require.main = module; (() => {${code}\n})();` : code,
      };
    },
  });
  return (file) => {
    mainUrl = pathToFileURL(file).href;
    return createRequire(file)(file);
  };
}

/** Node promises nothing of a flag that is set once V8 has started. */
function setV8Flag(flag: string): void {
  if (!avoided) process.getBuiltinModule('node:v8').setFlagsFromString(flag);
}

/** Left in force, `--max-old-space-size` overrides the limit of every new thread. Running threads keep their heaps. */
export function liftHeapFlag(): void {
  setV8Flag('--max-old-space-size=0');
}

/** A function that collects this thread's garbage: at once if V8 allows it, and otherwise when the thread next waits. */
export function garbageCollector(): () => void {
  setV8Flag('--expose-gc');
  const collect = process.getBuiltinModule('node:vm').runInNewContext('globalThis.gc');
  if (typeof collect === 'function') {
    return () => {
      collect();
      // Dead buffers are freed in the background, and the next collection waits for that.
      collect({ type: 'minor' });
    };
  }
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  return () => session.post('HeapProfiler.collectGarbage');
}

/** The HTTP/2 servers inside a gRPC server, if it shows them. */
export function http2ServersOf(server: Grpc.Server): Http2Server[] {
  const servers: unknown = Reflect.get(server, 'http2Servers');
  return !avoided && servers instanceof Map ? [...servers.keys()] : [];
}

export interface SocketOwner {
  readonly isSecure: boolean;
  /** Throws if the channel may not connect. */
  checkMayConnect(): void;
  /** Gives the socket that gRPC is to use in place of the one that it opened. */
  adopt(socket: Socket): Promise<Socket>;
}

/**
 * gRPC hands each new socket to its channel's credentials: the one place to wrap it, keep it, or refuse it. There is
 * no fallback, since a channel that reconnected unseen would talk to a peer that has proven nothing.
 */
export function socketCredentials(
  { ChannelCredentials, CallCredentials }: Pick<typeof Grpc, 'ChannelCredentials' | 'CallCredentials'>,
  owner: SocketOwner,
): Grpc.ChannelCredentials {
  if (typeof ChannelCredentials.createInsecure()._createSecureConnector !== 'function') {
    const hint = "Install the version that Sparklet's package.json names, and do not override it.";
    throw new SparkError(
      'VERSION_MISMATCH',
      'This version of @grpc/grpc-js does not let Sparklet guard its connections',
      hint,
    );
  }
  return new (class extends ChannelCredentials {
    _isSecure = (): boolean => owner.isSecure;
    _equals = (other: Grpc.ChannelCredentials): boolean => other === this;
    _createSecureConnector = (): Grpc.experimental.SecureConnector => ({
      connect: async (socket) => ({ socket: await owner.adopt(socket), secure: owner.isSecure }),
      waitForReady: async () => owner.checkMayConnect(),
      getCallCredentials: () => CallCredentials.createEmpty(),
      destroy: () => undefined,
    });
  })();
}
