import { isSharedArrayBuffer } from 'node:util/types';
import { logger } from '../log/logger.js';
import { isNews, warnOnce } from '../log/once.js';
import type { Origin } from './functions.js';
import { onlyReads, type Shape } from './read-only.js';

const readers = new WeakMap<object, { shape: Shape; standIn: object }>();

/** Has `standIn` travel in place of `broadcast`, to the functions that only read its arrays. */
export function offerToReaders(broadcast: object, shape: Shape, standIn: object): void {
  readers.set(broadcast, { shape, standIn });
}

/** What travels for the variable `name` of a function, which holds `value`. */
export function standInFor(value: unknown, name: string, source: Extract<Origin, { kind: 'source' }>): unknown {
  if (isSharedArrayBuffer(value)) {
    warnOnce(
      'closure',
      `A function captures the SharedArrayBuffer ${name}. Each task gets a copy, and the driver sees none of its ` +
        'writes: use an accumulator for those, or broadcast the buffer to have one for each executor.',
    );
  }
  const offer = readers.get(value as object);
  if (!offer) return value;
  if (onlyReads(source, name, offer.shape)) return offer.standIn;
  const message = `A function may change the arrays of the broadcast ${name}, or passes them on, so each thread gets a copy`;
  if (isNews(message)) logger('closure').info(message);
  return value;
}
