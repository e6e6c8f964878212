import { createReadStream, statSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import { Header, type HeaderData } from 'tar/header';
import { Pax } from 'tar/pax';
import { SparkError } from '../errors.js';
import { MiB } from '../units.js';

const BLOCK_BYTES = 512;
/** Before any machine's clock, so that no `tar` warns of a time in the future. */
const FIXED_TIME = new Date('2000-01-01');

/** A file to copy, a text, or a symbolic link, at `path` in the archive. */
export type TarEntry = { path: string } & ({ source: string } | { text: string } | { linkTo: string });

function header(data: HeaderData): Buffer {
  const plain = new Header({ ...data, mtime: FIXED_TIME });
  const needsLongForm = plain.encode();
  const long = needsLongForm ? [new Pax({ path: data.path, linkpath: data.linkpath, size: data.size }).encode()] : [];
  return Buffer.concat([...long, plain.block as Buffer]);
}

async function* blocks(entries: Iterable<TarEntry>): AsyncGenerator<Buffer> {
  for (const entry of entries) {
    if ('linkTo' in entry) {
      yield header({ path: entry.path, type: 'SymbolicLink', linkpath: entry.linkTo, size: 0, mode: 0o777 });
      continue;
    }
    if ('text' in entry) {
      const bytes = Buffer.from(entry.text);
      yield header({ path: entry.path, type: 'File', size: bytes.length, mode: 0o600 });
      yield Buffer.concat([bytes], Math.ceil(bytes.length / BLOCK_BYTES) * BLOCK_BYTES);
      continue;
    }
    const { size, mode } = statSync(entry.source);
    yield header({ path: entry.path, type: 'File', size, mode: (mode & 0o777) | 0o600 });
    let copied = 0;
    for await (const chunk of createReadStream(entry.source, { highWaterMark: Math.min(size + 1, MiB) })) {
      copied += chunk.length;
      yield chunk;
    }
    if (copied !== size)
      throw new SparkError('FILE_CHANGED', `${entry.source} changed while it was packed`, 'Try again.');
    yield Buffer.alloc((BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES);
  }
  yield Buffer.alloc(2 * BLOCK_BYTES);
}

/** The bytes of a .tgz. The `tar` package's own packer knows only files that already lie as they should. */
export function tarball(entries: Iterable<TarEntry>, signal?: AbortSignal): AsyncIterable<Buffer> {
  // An error destroys the last stream too, which is how the reader meets it.
  return pipeline(
    Readable.from(blocks(entries), { signal }),
    createGzip({ level: 1, chunkSize: MiB }),
    () => undefined,
  );
}
