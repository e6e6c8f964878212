import type { Daemon } from './daemon.js';

export const daemons = {
  master: async (): Promise<Daemon> => (await import('./master.js')).master,
  worker: async (): Promise<Daemon> => (await import('./worker.js')).worker,
  'history-server': async (): Promise<Daemon> => (await import('./history-server.js')).historyServer,
};

export type DaemonKind = keyof typeof daemons;
