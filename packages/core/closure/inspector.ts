import type { Debugger, Runtime, Session } from 'node:inspector';
import { createRequire } from 'node:module';
import timers from 'node:timers';
import { SparkError } from '../errors.js';

/** Zero-based, in the code that V8 ran. */
export interface Location {
  readonly scriptId: string;
  readonly lineNumber: number;
  readonly columnNumber: number;
}

/** A snapshot of the variables that closures share in one enclosing function, block or module. */
export interface Scope {
  /** Such as `Closure (main)`, `Block` or `Module`. */
  readonly description: string;
  readonly object: Record<string, unknown>;
}

interface Connection {
  readonly session: Session;
  /** Values cross between JavaScript and the protocol through this object. */
  readonly tray: { values: unknown[] };
  readonly trayId: string;
}

/** Every handle but the tray's is in this group. A release costs as much as a question, so it serves many. */
const GROUP = 'sparklet';
const MAX_UNRELEASED = 64;
const RELEASE_DELAY_MS = 20;

let connection: Connection | undefined;

function send<T>(session: Session, method: string, params?: object): T {
  let outcome: { error: Error | null; result: unknown } | undefined;
  // A session on its own thread answers before `post` returns.
  session.post(method, params, (error, result) => {
    outcome = { error, result };
  });
  if (!outcome || outcome.error) throw outcome?.error ?? new Error(`The inspector did not answer ${method}`);
  return outcome.result as T;
}

function unsupported(cause?: unknown): SparkError {
  return new SparkError(
    'UNSUPPORTED_NODE',
    `This Node.js (${process.version}) does not let Sparklet read what a function captures`,
    'Use an official build of Node.js 20.19 or later, and do not start it with the permission model.',
    { cause },
  );
}

function connect(): Connection {
  if (connection) return connection;
  const tray = { values: [] };
  const name = `__sparkletTray${process.hrtime.bigint()}`;
  try {
    const session = new (createRequire(import.meta.url)('node:inspector') as typeof import('node:inspector')).Session();
    session.connect();
    // In a test runner's sandbox, `globalThis` is not the object that the inspector evaluates in.
    const host = createRequire(import.meta.url)('node:vm').runInThisContext('globalThis');
    host[name] = tray;
    const { result } = send<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: name });
    delete host[name];
    connection = { session, tray, trayId: result.objectId as string };
  } catch (error) {
    throw unsupported(error);
  }
  return connection;
}

export function post<T>(method: string, params?: object): T {
  return send(connect().session, method, params);
}

// Taken now, as an app's tests may fake them.
const { clearTimeout, setTimeout } = timers;
let unreleased = 0;
let releaseTimer: NodeJS.Timeout | undefined;

function release(): void {
  unreleased = 0;
  clearTimeout(releaseTimer);
  post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
}

function releasing<T>(use: () => T): T {
  try {
    return use();
  } finally {
    connect().tray.values = [];
    if (++unreleased === MAX_UNRELEASED) release();
    else if (unreleased === 1) releaseTimer = setTimeout(release, RELEASE_DELAY_MS).unref();
  }
}

function callOnTray(functionDeclaration: string, args?: Runtime.CallArgument[]): Runtime.RemoteObject {
  const params = { objectId: connect().trayId, functionDeclaration, arguments: args, objectGroup: GROUP };
  return post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', params).result;
}

/** Turns the protocol's descriptions into the live values. */
function valuesOf(remotes: Runtime.RemoteObject[]): unknown[] {
  const args = remotes.map(({ objectId, value, unserializableValue }) => ({ objectId, value, unserializableValue }));
  callOnTray('function (...values) { this.values = values; }', args);
  return connect().tray.values;
}

interface Hidden {
  name: string;
  value?: Runtime.RemoteObject;
}

function hiddenOf(value: object): { internalProperties?: Hidden[]; privateProperties?: Hidden[] } {
  connect().tray.values = [value];
  const { objectId } = callOnTray('function () { return this.values[0]; }');
  return post('Runtime.getProperties', { objectId, ownProperties: true, nonIndexedPropertiesOnly: true });
}

/** The values of V8's internal slots, such as `[[BoundThis]]`, or undefined if it lacks one of them. */
export function internalSlots(value: object, names: string[]): unknown[] | undefined {
  return releasing(() => {
    const { internalProperties = [] } = hiddenOf(value);
    const remotes = names.map((name) => internalProperties.find((slot) => slot.name === name)?.value);
    return remotes.every((remote) => remote !== undefined) ? valuesOf(remotes) : undefined;
  });
}

/** Where a function is written and its scopes from the innermost, without the global one. */
export function inspectFunction(f: object): { location: Location; scopes: Scope[] } {
  return releasing(() => {
    const slots = new Map(hiddenOf(f).internalProperties?.map(({ name, value }) => [name, value]));
    const location = slots.get('[[FunctionLocation]]')?.value;
    const list = slots.get('[[Scopes]]');
    if (!location || !list) throw unsupported();
    const scopes = Array.from(valuesOf([list])[0] as ArrayLike<Scope>);
    return { location, scopes: scopes.filter((scope) => scope.description !== 'Global') };
  });
}

/** The `#private` fields, a base class's before those of its subclasses. */
export function privateFields(value: object): [name: string, value: unknown][] {
  return releasing(() => {
    const fields = (hiddenOf(value).privateProperties ?? []).filter((field) => field.value);
    const values = valuesOf(fields.map((field) => field.value as Runtime.RemoteObject));
    return fields.map(({ name }, i) => [name, values[i]]);
  });
}

/** The scripts of the functions that are running. It takes a fiftieth of the time of `allScripts`. */
export function scriptsOnStack(): Runtime.CallFrame[] {
  post('Runtime.enable');
  try {
    const { exceptionDetails } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression: 'throw 0' });
    return exceptionDetails?.stackTrace?.callFrames ?? [];
  } finally {
    post('Runtime.disable');
  }
}

function debugging<Event>(event: string, listener: (event: Event) => void, during?: () => void): void {
  const { session } = connect();
  const onMessage = ({ params }: { params: Event }): void => listener(params);
  session.on(event, onMessage);
  try {
    post('Debugger.enable');
    during?.();
  } finally {
    session.off(event, onMessage);
    post('Debugger.disable');
  }
}

export function allScripts(): Debugger.ScriptParsedEventDataType[] {
  const scripts: Debugger.ScriptParsedEventDataType[] = [];
  debugging<Debugger.ScriptParsedEventDataType>('Debugger.scriptParsed', (script) => scripts.push(script));
  return scripts;
}

/** The bytes that a WebAssembly module was compiled from. Cloning it announces its script again, which tells it from the others. */
export function wasmBytecode(module: object): Buffer | undefined {
  let latest: string | undefined;
  let bytecode: string | undefined;
  const onScript = ({ scriptId }: Debugger.ScriptParsedEventDataType): void => {
    latest = scriptId;
  };
  debugging('Debugger.scriptParsed', onScript, () => {
    // Node's own code for this loads on first use, and would be announced too.
    structuredClone(0);
    latest = undefined;
    structuredClone(module);
    if (latest) ({ bytecode } = post<{ bytecode?: string }>('Debugger.getScriptSource', { scriptId: latest }));
  });
  return bytecode === undefined ? undefined : Buffer.from(bytecode, 'base64');
}

/** By id. A script that V8 has collected since it was listed is left out. */
export function sourcesOf(scriptIds: readonly string[]): Map<string, string> {
  const sources = new Map<string, string>();
  const read = (): void => {
    for (const scriptId of scriptIds) {
      try {
        const { scriptSource } = post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId });
        sources.set(scriptId, scriptSource);
      } catch (error) {
        if (!/No script for id/.test(String(error))) throw error;
      }
    }
  };
  if (scriptIds.length > 0) debugging('Debugger.paused', () => undefined, read);
  return sources;
}

/** The `this` of the innermost running function of a script whose current position `accepts`. */
export function thisOnStack(
  scriptId: string,
  accepts: (source: string, position: Location) => boolean,
): { value: unknown } | undefined {
  let found: { value: unknown } | undefined;
  const onPause = ({ callFrames }: Debugger.PausedEventDataType): void => {
    const { scriptSource } = post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId });
    const frame = callFrames.find(
      ({ location }) => location.scriptId === scriptId && accepts(scriptSource, location as Location),
    );
    if (frame) {
      const params = { callFrameId: frame.callFrameId, expression: 'this', objectGroup: GROUP };
      const reply = post<Debugger.EvaluateOnCallFrameReturnType>('Debugger.evaluateOnCallFrame', params);
      if (!reply.exceptionDetails) found = { value: valuesOf([reply.result])[0] };
    }
    post('Debugger.resume');
  };
  releasing(() => debugging('Debugger.paused', onPause, () => post('Runtime.evaluate', { expression: 'debugger' })));
  return found;
}
