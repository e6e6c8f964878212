import { isAppId, isDriverId, isExecutorId, isWorkerId } from '../core/cluster/ids.js';
import { MAX_REASON_LENGTH } from '../core/cluster/limits.js';
import type { DriverDescription, DriverExit, FromApp, FromWorker } from '../core/cluster/protocol.js';
import { SparkError } from '../core/errors.js';
import { joinAddress, splitAddress } from '../core/rpc/address.js';
import { formatBytes, MiB } from '../core/units.js';

// The master keeps what it is told for as long as it lists it, and ids become file names.
const MAX_NAME_LENGTH = 1024;
const MAX_SEALED_BYTES = MiB;
const MAX_CORES = 65_536;

function demand(holds: unknown, fault: string): asserts holds {
  if (!holds) throw new SparkError('BAD_REQUEST', `The master refuses ${fault}`, 'Correct it and try again.');
}

function checkName(name: string): void {
  demand(name.length <= MAX_NAME_LENGTH, `a name of more than ${MAX_NAME_LENGTH} characters`);
}

function checkUrl(url: string): void {
  checkName(url);
  demand(url === '' || /^https?:\/\//.test(url), 'a link that is not http or https');
}

function checkSealed(sealed: Uint8Array): void {
  demand(sealed.length <= MAX_SEALED_BYTES, `settings and arguments of more than ${formatBytes(MAX_SEALED_BYTES)}`);
}

function checkExit({ state, reason }: Omit<DriverExit, 'driverId'>, states: readonly string[]): void {
  demand(states.includes(state), 'an unknown state');
  demand(reason.length <= MAX_REASON_LENGTH, `a reason of more than ${MAX_REASON_LENGTH} characters`);
}

export function checkFromWorker({ register, executorExit, driverExit }: FromWorker): void {
  if (executorExit) checkExit(executorExit, ['EXITED', 'FAILED', 'KILLED', 'LOST']);
  for (const exit of register?.driverExits ?? (driverExit ? [driverExit] : [])) {
    checkExit(exit, ['FINISHED', 'FAILED', 'KILLED', 'ERROR']);
  }
  if (!register) return;
  const { description, executors, appIds, driverIds } = register;
  demand(description && isWorkerId(description.id), 'a malformed worker id');
  checkName(description.host);
  demand(splitAddress(joinAddress(description.host, description.port)), 'a malformed address');
  demand(description.cores > 0 && description.memoryMb > 0, 'a worker without cores or memory');
  demand(description.cores <= MAX_CORES && executors.length <= MAX_CORES, `a worker of more than ${MAX_CORES} cores`);
  checkUrl(description.webUiUrl);
  const grantsHaveIds = executors.every(({ appId, executorId }) => isAppId(appId) && isExecutorId(executorId));
  demand(grantsHaveIds && appIds.every(isAppId) && driverIds.every(isDriverId), 'a malformed id');
}

export function checkFromApp({ register, webUiUrl }: FromApp): void {
  if (webUiUrl !== undefined) checkUrl(webUiUrl);
  if (!register) return;
  const { description } = register;
  demand(description && isAppId(description.id), 'a malformed app id');
  demand(description.driverId === '' || isDriverId(description.driverId), 'a malformed driver id');
  demand(description.executorMemoryMb > 0, 'executors without memory');
  checkName(description.name);
  checkName(description.user);
  checkSealed(description.sealed);
}

export function checkDriver(description: DriverDescription | null | undefined): asserts description {
  demand(description && description.cores > 0 && description.memoryMb > 0, 'a driver without cores or memory');
  checkName(description.mainClass);
  checkSealed(description.sealed);
}
