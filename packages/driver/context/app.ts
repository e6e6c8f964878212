import { userInfo } from 'node:os';
import { logger } from '../../core/log/logger.js';
import type { Settings } from '../../core/settings/settings.js';
import { productVersion } from '../../core/version.js';
import { attachMonitors, type Monitors } from '../monitor/monitors.js';
import { PlanContext } from '../plan/context.js';

const log = logger('driver.context');

/** A running app: what its plans need, and the monitors that are told of its start and end. */
export class App extends PlanContext {
  readonly user: string = userName();
  readonly monitors: Monitors;

  constructor(settings: Settings) {
    super(settings);
    try {
      this.monitors = attachMonitors({ settings, events: this.events, engine: this.engine });
      this.announce();
      this.files.addFromSettings();
    } catch (error) {
      this.stop(1).catch((failure) => log.error('The context could not be stopped', { error: failure }));
      throw error;
    }
  }

  private announce(): void {
    const { settings, startTime: time, user } = this;
    const appName = settings.get('spark.app.name') ?? '';
    this.events.post({
      kind: 'applicationStart',
      time,
      appId: this.engine.appId,
      appName,
      user,
      version: productVersion(),
    });
    this.events.post({
      kind: 'environmentUpdate',
      time,
      settings: Object.entries(settings.redacted()).map(([key, value]) => ({
        key,
        value,
        source: settings.origin(key),
      })),
      runtime: {
        'Sparklet Version': productVersion(),
        'Node Version': process.version,
        'V8 Version': process.versions.v8,
        Platform: `${process.platform} ${process.arch}`,
      },
    });
  }

  protected override async shutDown(exitCode = Number(process.exitCode ?? 0)): Promise<void> {
    try {
      await super.shutDown();
    } finally {
      this.events.post({ kind: 'applicationEnd', time: Date.now(), exitCode });
      await this.monitors?.stop();
    }
  }
}

function userName(): string {
  try {
    return process.env.SPARK_USER ?? userInfo().username;
  } catch {
    // A container may run under an id that has no account.
    return process.env.USER ?? 'unknown';
  }
}
