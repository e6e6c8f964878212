import { logger } from './logger.js';

const MAX_REMEMBERED = 1024;
const given = new Set<string>();

/** False if this thread has lately met `key` already. */
export function isNews(key: string): boolean {
  if (given.has(key)) return false;
  if (given.size === MAX_REMEMBERED) given.clear();
  given.add(key);
  return true;
}

export function warnOnce(loggerName: string, message: string): void {
  if (isNews(message)) logger(loggerName).warn(message);
}
