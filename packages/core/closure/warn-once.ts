import { logger } from '../log/logger.js';
import { remembered } from './cache.js';

const log = logger('closure');
const warned = new Map<string, boolean>();

/** Operators are often called in loops. */
export function warnOnce(message: string): void {
  remembered(warned, message, () => {
    log.warn(message);
    return true;
  });
}
