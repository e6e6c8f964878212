// A daemon in the background. Its flags come from the start script as a message, since they may hold a secret.
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { toErrorData } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import type { StartReport } from '../daemons/control.js';
import { logPath, pidPath, rotateLogIfLarge } from '../daemons/files.js';
import { type DaemonKind, daemons } from '../daemons/kinds.js';
import { parseDaemonArguments } from '../daemons/options.js';
import { serve } from '../daemons/serve.js';
import { exitWithFailure } from '../failure.js';

const LOG_CHECK_MS = 60_000;

const name = { kind: process.argv[2] as DaemonKind, instance: Number(process.argv[3]) };
const [args] = (await once(process, 'message')) as [string[]];

function report(message: StartReport): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, undefined, undefined, resolve));
}

function keepFilesTidy(): void {
  const attempt = (what: string, step: () => void) => (): void => {
    try {
      step();
    } catch (error) {
      logger('daemon').warn(`Cannot ${what}`, { error });
    }
  };
  const removePidFile = (): void => {
    if (Number(readFileSync(pidPath(name), 'utf8')) === process.pid) rmSync(pidPath(name));
  };
  process.on('exit', attempt('remove the pid file', removePidFile));
  setInterval(
    attempt('rotate the log', () => rotateLogIfLarge(logPath(name))),
    LOG_CHECK_MS,
  );
}

try {
  keepFilesTidy();
  const daemon = await daemons[name.kind]();
  const { summary, url, webUiUrl } = await serve(daemon, parseDaemonArguments(daemon, args), name.instance);
  await report({ ready: { summary, url, webUiUrl } });
} catch (error) {
  await report({ failed: toErrorData(error) });
  exitWithFailure(error);
}
