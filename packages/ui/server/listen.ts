// All that an app pays for its pages until someone asks for one: a bound port.

import { createServer, type Server, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { SparkError } from '../../core/errors.js';
import { logger } from '../../core/log/logger.js';
import { listenNow } from '../../core/private-apis.js';
import type { Settings } from '../../core/settings/settings.js';
import { isLoopbackAddress } from './loopback.js';
import type { Site } from './site.js';

const log = logger('ui');

const MAX_CONNECTIONS = 256;

export interface Pages {
  /** With no slash at the end. */
  readonly url: string;
  close(): Promise<void>;
}

export interface PagesOptions {
  /** Take any free port when `port` and those above it are busy. */
  anyPort?: boolean;
  /** For a process that has no other work. */
  keepAlive?: boolean;
}

/** Listens at once, and loads the HTTP server and the site when the first connection comes. */
export function openPages(
  settings: Settings,
  port: number,
  loadSite: () => Promise<Site>,
  options: PagesOptions = {},
): Pages {
  const host = settings.get('spark.ui.host').replace(/^localhost$/, '127.0.0.1');
  const needsToken =
    settings.isSet('spark.ui.token') ||
    settings.isSet('spark.ui.token.file') ||
    // The default is spared the check, whose patterns take a millisecond to compile.
    (host !== '127.0.0.1' && !isLoopbackAddress(host));
  const { server, boundPort } = bind(host, port, settings.get('spark.port.maxRetries'), options.anyPort === true);
  server.on('error', (error) => log.warn(`The web pages cannot be reached: ${error.message}`));
  server.maxConnections = MAX_CONNECTIONS;
  if (!options.keepAlive) server.unref();

  const sockets = new Set<Socket>();
  const close = async (): Promise<void> => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  let loading: Promise<((socket: Socket) => void) | undefined> | undefined;
  const load = (): NonNullable<typeof loading> =>
    (loading ??= Promise.all([import('./http.js'), loadSite()])
      .then(([{ httpService }, site]) => httpService(site, settings, needsToken))
      .catch((error: unknown) => {
        log.error('The web pages are closed, because they could not start', { error });
        void close();
        return undefined;
      }));
  server.on('connection', (socket) => {
    sockets.add(socket.unref());
    socket.on('close', () => sockets.delete(socket)).on('error', () => socket.destroy());
    void load().then((serve) => socket.destroyed || serve?.(socket));
  });
  // The token's file must be there before the first visit, and a bad token should show now.
  if (needsToken) void load();

  const wildcard = host === '0.0.0.0' || host === '::';
  const name = (needsToken && process.env.SPARK_PUBLIC_DNS) || (wildcard ? hostname() : host);
  const scheme = settings.get('spark.ssl.enabled') ? 'https' : 'http';
  const url = `${scheme}://${name.includes(':') ? `[${name}]` : name}:${boundPort}`;
  log.info(`The web pages are at ${url}`);
  return { url, close };
}

interface Bound {
  server: Server;
  boundPort: number;
}

function bind(host: string, port: number, maxRetries: number, anyPort: boolean): Bound {
  const lastPort = port === 0 ? 0 : Math.min(port + maxRetries, 65535);
  for (let tried = port; tried <= lastPort; tried++) {
    const bound = tryPort(host, tried);
    if (bound) return bound;
  }
  const anywhere = tryPort(host, 0);
  if (anywhere && anyPort) return anywhere;
  if (!anywhere) {
    const hint = "Set spark.ui.host to one of this machine's IP addresses, or to 0.0.0.0 for all.";
    throw new SparkError('CANNOT_LISTEN', `The web pages cannot listen on ${host}`, hint);
  }
  anywhere.server.close();
  const ports = lastPort === port ? `port ${port} is` : `ports ${port} to ${lastPort} are`;
  const hint = 'Choose another port, or raise spark.port.maxRetries.';
  throw new SparkError('PORT_IN_USE', `The web pages cannot listen on ${host}: ${ports} in use or not allowed`, hint);
}

function tryPort(host: string, port: number): Bound | undefined {
  const server = createServer({ pauseOnConnect: true, allowHalfOpen: true, noDelay: true });
  server.on('error', (error) => log.debug(`Port ${port}: ${error.message}`));
  const boundPort = listenNow(server, host, port);
  return boundPort === undefined ? undefined : { server, boundPort };
}
