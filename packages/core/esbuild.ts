import { createRequire } from 'node:module';
import { withEnv } from './with-env.js';

export function esbuild(): typeof import('esbuild') {
  // One short-lived process per file costs less than esbuild's thread and service, and leaves nothing running.
  return withEnv('ESBUILD_WORKER_THREADS', '0', () => createRequire(import.meta.url)('esbuild'));
}
