// The packed app of a driver in cluster deploy mode, which a worker fetches from the master.
import { createHash } from 'node:crypto';
import { createWriteStream, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { SEALED_DRIVER, type SealedDriver } from '../core/cluster/launch.js';
import type { MasterConnection } from '../core/cluster/protocol.js';
import { SparkError } from '../core/errors.js';
import { Inbox } from '../core/rpc/inbox.js';
import { unseal } from '../core/security/seal.js';
import type { Surroundings } from './surroundings.js';

export function uploadPath({ workDir }: Surroundings, driverId: string): string {
  return join(workDir, driverId, 'upload');
}

/** Rejects with `CONNECTION_LOST` if the master is away, or goes away meanwhile. */
export async function fetchUpload(
  worker: Surroundings,
  master: MasterConnection | undefined,
  { driverId, sealed }: { driverId: string; sealed: Uint8Array },
  signal: AbortSignal,
): Promise<void> {
  const { sha256 } = unseal<SealedDriver>(worker.clusterKey, SEALED_DRIVER, sealed);
  const file = uploadPath(worker, driverId);
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  if (!master) throw new SparkError('CONNECTION_LOST', 'The master is away', 'Wait for it.');

  const timeoutMs = worker.settings.get('spark.network.timeout');
  const inbox = new Inbox<{ data: Buffer }>(master.DownloadApp({ driverId }), 'the master', timeoutMs);
  const digest = createHash('sha256');
  async function* pieces(): AsyncGenerator<Uint8Array> {
    for (let piece = await inbox.next(); piece; piece = await inbox.next()) {
      digest.update(piece.data);
      yield piece.data;
    }
  }
  const cancel = (): void => inbox.cancel();
  signal.addEventListener('abort', cancel);
  try {
    await pipeline(pieces(), createWriteStream(file, { mode: 0o600 }), { signal });
  } finally {
    signal.removeEventListener('abort', cancel);
    cancel();
  }
  if (digest.digest('hex') !== sha256) throw new Error('the app that arrived is not the one that was submitted');
}
