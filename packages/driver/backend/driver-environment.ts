import { LOCALE_VARIABLES, locale, timeZone } from '../../core/environment/region.js';
import { logger } from '../../core/log/logger.js';
import type { Settings } from '../../core/settings/settings.js';
import type { DriverCalls, Registration } from '../../executor/host/protocol.js';
import type { ExecutorHandle } from './executor-handle.js';

const log = logger('driver.executors');

export const variableCalls: Pick<DriverCalls, 'variableNames' | 'variable'> = {
  variableNames: () => Object.keys(process.env),
  variable: (name) => (Object.hasOwn(process.env, name) ? process.env[name] : undefined),
};

/** Keeps executors in the driver's time zone, and warns of what cannot be made the same. */
export class DriverEnvironment {
  private readonly given: Record<string, string>;
  private readonly zones = new WeakMap<ExecutorHandle, string>();
  private readonly nodeMajors = new Set([Number.parseInt(process.versions.node, 10)]);

  constructor(settings: Settings) {
    this.given = settings.withPrefix('spark.executorEnv.');
  }

  joined({ executorId, host, address, nodeVersion }: Registration): void {
    if (address === '') this.warnOfLocalRegion();
    const major = Number.parseInt(nodeVersion, 10);
    if (this.nodeMajors.has(major)) return;
    this.nodeMajors.add(major);
    log.warn(
      `The driver runs Node.js ${process.versions.node}, and executor ${executorId} on ${host} runs ${nodeVersion}. ` +
        'Tasks have only the syntax and built-ins of the latter: install the same major version on every machine.',
    );
  }

  /** The app may set `process.env.TZ` at any time. */
  beforeLaunch(executor: ExecutorHandle): void {
    if (executor.info.address === '' || 'TZ' in this.given) return;
    const zone = timeZone();
    if (this.zones.get(executor) === zone) return;
    this.zones.set(executor, zone);
    executor.link.tell('setTimeZone', zone);
  }

  /** All threads of a process have one zone and one locale. */
  private warnOfLocalRegion(): void {
    const { given } = this;
    const localeName = LOCALE_VARIABLES.find((name) => name in given);
    const differing = [
      'TZ' in given && !isOwnZone(given.TZ) ? 'TZ' : undefined,
      localeName && given[localeName].replace(/[.@].*/, '').replace(/^(C|POSIX)$/, 'en_US') !== locale()
        ? localeName
        : undefined,
    ];
    for (const name of differing.filter(Boolean)) {
      log.warn(
        `With a local master, spark.executorEnv.${name} sets the variable, but dates and numbers in tasks follow the ` +
          `driver. Set ${name} for the whole app, or use --master local-cluster[1,2,1024].`,
      );
    }
  }
}

function isOwnZone(zone: string): boolean {
  const canonical = (name?: string): string =>
    new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
  try {
    return zone === process.env.TZ || canonical(zone) === canonical();
  } catch {
    return false;
  }
}
