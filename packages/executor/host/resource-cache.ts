import { crc32 } from 'node:zlib';
import { messageOf, SparkError } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import { PINNED } from '../../core/resources.js';
import { KiB } from '../../core/units.js';
import type { MemoryLedger } from '../memory/ledger.js';
import { forPosting, sharedBytes, toShared } from './bytes.js';
import type { Link } from './link.js';
import type { Network } from './network.js';
import type { DriverCalls, ResourceManifest } from './protocol.js';

const log = logger('executor.resources');

/** Up to this size a copy for each thread is cheaper than shared memory. */
export const SMALL_RESOURCE_BYTES: number = 64 * KiB;
const CHUNKS_IN_FLIGHT = 3;

interface Entry {
  whole: Promise<Uint8Array>;
  /** Set once it is whole. */
  bytes?: Uint8Array;
  /** The checked chunks of a large one, which peers may read before the rest has come. */
  chunks: Uint8Array[];
}

/** The driver's resources on this executor: each is fetched once, whatever the number of threads that ask. */
export class ResourceCache {
  /** The least recently used comes first. */
  private readonly entries = new Map<string, Entry>();

  constructor(
    private readonly ledger: MemoryLedger,
    private readonly driver: Link<DriverCalls>,
    private readonly network: () => Network,
    private readonly onFreed: (bytes: number) => void,
  ) {}

  get(key: string): Promise<Uint8Array> {
    const known = this.entries.get(key);
    if (known && this.entries.delete(key)) this.entries.set(key, known);
    if (known) return known.whole;
    const chunks: Uint8Array[] = [];
    const entry: Entry = { whole: this.download(key, chunks), chunks };
    this.entries.set(key, entry);
    entry.whole.then(
      (bytes) => {
        entry.bytes = bytes;
        if (this.entries.get(key) !== entry) return;
        if (key.startsWith(PINNED)) this.ledger.forceStorage(bytes.length);
        else if (bytes.length > SMALL_RESOURCE_BYTES) this.trim(entry);
      },
      () => this.entries.get(key) === entry && this.entries.delete(key),
    );
    return entry.whole;
  }

  put(key: string, small: Uint8Array): void {
    const bytes = forPosting(small);
    this.entries.set(key, { whole: Promise.resolve(bytes), bytes, chunks: [] });
  }

  peek(key: string): Uint8Array | undefined {
    return this.entries.get(key)?.bytes;
  }

  chunk(key: string, index: number): Uint8Array | undefined {
    return this.entries.get(key)?.chunks[index];
  }

  release(key: string): void {
    const sizeBytes = this.peek(key)?.length ?? 0;
    if (key.startsWith(PINNED)) this.ledger.releaseStorage(sizeBytes);
    this.onFreed(sizeBytes);
    this.entries.delete(key);
  }

  /** Past a quarter of the memory, lets go of all but the newest. A thread that needs one has it fetched again. */
  private trim(newest: Entry): void {
    const loose = [...this.entries].filter(([key]) => !key.startsWith(PINNED));
    let heldBytes = loose.reduce((sum, [, { bytes }]) => sum + (bytes?.length ?? 0), 0);
    for (const [key, entry] of loose) {
      if (heldBytes <= this.ledger.state.memoryBytes / 4) return;
      if (entry === newest || !entry.bytes) continue;
      heldBytes -= entry.bytes.length;
      this.release(key);
    }
  }

  private async download(key: string, chunks: Uint8Array[]): Promise<Uint8Array> {
    const offer = await this.driver.ask('resource', key);
    if ('bytes' in offer) {
      // An executor in the driver's process reads the driver's own copy.
      if (offer.bytes.buffer instanceof SharedArrayBuffer) return offer.bytes;
      const shared = key.startsWith(PINNED) || offer.bytes.length > SMALL_RESOURCE_BYTES;
      return shared ? toShared([offer.bytes]) : forPosting(offer.bytes);
    }
    const { manifest } = offer;
    const bytes = sharedBytes(manifest.sizeBytes);
    const count = manifest.checksums.length;
    // Executors that start at different chunks soon have something to give each other.
    const first = Math.floor(Math.random() * count);
    let started = 0;
    const fetchChunks = async (): Promise<void> => {
      while (started < count) {
        const index = (first + started++) % count;
        const start = index * manifest.chunkBytes;
        bytes.set(await this.fetchChunk(key, index, manifest), start);
        chunks[index] = bytes.subarray(start, start + manifest.chunkBytes);
        this.driver.tell('holdsChunk', key, index);
      }
    };
    await Promise.all(Array.from({ length: CHUNKS_IN_FLIGHT }, fetchChunks));
    return bytes;
  }

  private async fetchChunk(key: string, index: number, manifest: ResourceManifest): Promise<Uint8Array> {
    const checked = (chunk: Uint8Array): Uint8Array => {
      if (crc32(chunk) === manifest.checksums[index]) return chunk;
      throw new SparkError(
        'RESOURCE_CORRUPT',
        `Chunk ${index} of ${key} arrived with the wrong checksum`,
        'If this repeats, check the network and memory of the hosts, and that the file has not changed.',
      );
    };
    for (let allowPeer = true; ; allowPeer = false) {
      const source = await this.driver.ask('resourceChunk', key, index, allowPeer);
      if ('bytes' in source) return checked(source.bytes);
      try {
        const chunk = checked(await this.network().readResourceChunk(source.peer, key, index));
        log.debug(`Read chunk ${index} of ${key} from the executor at ${source.peer}`);
        return chunk;
      } catch (error) {
        log.info(`Asking the driver for chunk ${index} of ${key}, as ${source.peer} failed: ${messageOf(error)}`);
      }
    }
  }
}
