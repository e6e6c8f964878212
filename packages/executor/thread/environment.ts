// `process.env` in a task thread. The thread shares the variables of its process, and never changes them.

import { fileURLToPath } from 'node:url';
import { type Owner, ownerOfFile } from '../../core/closure/scripts.js';
import { describesMachine, wouldMixCredentials } from '../../core/environment/machine-variables.js';
import type { Settings } from '../../core/settings/settings.js';

/** Blocking calls. They give undefined where the driver cannot be asked, as between tasks. */
export interface DriverVariables {
  names(): string[] | undefined;
  value(name: string): string | undefined;
}

type Trap = 'get' | 'has' | 'getOwnPropertyDescriptor' | 'ownKeys' | 'set' | 'defineProperty' | 'deleteProperty';

/** Whose code has called `trap`, passing over built-ins such as `Reflect.get`. */
function callerOf(trap: CallableFunction): Owner {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  Error.prepareStackTrace = (_, frames) => frames;
  Error.stackTraceLimit = 3;
  try {
    Error.captureStackTrace(holder, trap);
    const file = holder.stack?.map((frame) => frame.getFileName()).find(Boolean) ?? '';
    return ownerOfFile(file.startsWith('file:') ? fileURLToPath(file) : file);
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/**
 * Looks for a variable among those set on this thread, then in the process, and then asks the driver for that one
 * name. A listing shows only the first two, so that nothing copies the driver's environment whole.
 */
export class TaskEnvironment {
  private readonly shared = process.env;
  /** Undefined for one that was deleted. */
  private readonly own: Map<string, string | undefined>;
  private readonly borrowed = new Map<string, string | undefined>();
  private driverNames: Set<string> | undefined;
  private stageId = -1;
  private zone = process.env.TZ;

  constructor(
    private readonly inDriversProcess: boolean,
    settings: Settings,
    private readonly driver: DriverVariables,
  ) {
    // An executor with a process of its own was started with these.
    this.own = new Map(inDriversProcess ? Object.entries(settings.withPrefix('spark.executorEnv.')) : []);
    process.env = new Proxy(this.shared, this.traps());
  }

  /** The driver may have changed its variables since the stage before. */
  enterStage(stageId: number): void {
    if (stageId === this.stageId) return;
    this.stageId = stageId;
    this.borrowed.clear();
    this.driverNames = undefined;
    const zone = this.shared.TZ;
    if (zone === this.zone) return;
    this.zone = zone;
    // Each thread remembers the zone until it sets the variable itself.
    if (zone === undefined) delete this.shared.TZ;
    else this.shared.TZ = zone;
  }

  private traps(): ProxyHandler<NodeJS.ProcessEnv> {
    const { own } = this;
    const set = (name: string | symbol, value: unknown): boolean => Boolean(own.set(`${name as string}`, `${value}`));
    const traps: Required<Pick<ProxyHandler<NodeJS.ProcessEnv>, Trap>> = {
      get: (shared, name) => this.read(name, traps.get) ?? Reflect.get(Object.getPrototypeOf(shared), name),
      has: (shared, name) => this.read(name, traps.has) !== undefined || name in Object.getPrototypeOf(shared),
      getOwnPropertyDescriptor: (_, name) => {
        const value = this.read(name, traps.getOwnPropertyDescriptor);
        return value === undefined ? undefined : { value, writable: true, enumerable: true, configurable: true };
      },
      ownKeys: (shared) =>
        [...new Set([...Object.keys(shared), ...own.keys()])].filter(
          (name) => !own.has(name) || own.get(name) !== undefined,
        ),
      set: (_, name, value) => set(name, value),
      defineProperty: (_, name, { value }) => set(name, value),
      deleteProperty: (_, name) => Boolean(own.set(String(name), undefined)),
    };
    return traps;
  }

  private read(name: string | symbol, trap: CallableFunction): string | undefined {
    if (typeof name === 'symbol') return undefined;
    if (this.own.has(name)) return this.own.get(name);
    if (this.borrowed.has(name)) return this.borrowed.get(name);
    const value: unknown = this.shared[name];
    return typeof value === 'string' ? value : this.borrow(name, trap);
  }

  private borrow(name: string, trap: CallableFunction): string | undefined {
    const { driver } = this;
    if (this.inDriversProcess || this.driverNames?.has(name) === false) return undefined;
    const caller = callerOf(trap);
    if (caller === 'node' || caller === 'engine' || wouldMixCredentials(name, this.shared)) return undefined;
    if (caller === 'package' && describesMachine(name)) return undefined;
    const names = this.driverNames ?? driver.names();
    if (!names) return undefined;
    this.driverNames ??= new Set(names);
    const value = this.driverNames.has(name) ? driver.value(name) : undefined;
    if (value !== undefined && !describesMachine(name)) this.borrowed.set(name, value);
    return value;
  }
}
