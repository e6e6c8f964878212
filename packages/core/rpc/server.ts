import { createServer, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import {
  type Metadata,
  Server,
  ServerCredentials,
  ServerInterceptingCall,
  type ServerInterceptingCallInterface,
  type ServerInterceptor,
} from '@grpc/grpc-js';
import { logger } from '../log/logger.js';
import { http2ServersOf } from '../private-apis.js';
import { joinAddress } from './address.js';
import type { Access } from './credentials.js';
import { challengeCaller, handshakeService, refusal } from './handshake.js';
import { type ListenOptions, listen } from './listen.js';
import { MAX_MESSAGE_BYTES, type ServedService, serve, WINDOW_BYTES } from './service.js';

const log = logger('rpc');

const HANDSHAKE_PATH = '/sparklet.Handshake/Authenticate';
const HANDSHAKE_TIMEOUT_MS = 60_000;
const CLOSE_GRACE_MS = 500;
// The kernel answers these probes, so they find a dead machine and spare a process that is only busy.
export const KEEPALIVE_MS = 30_000;

export interface ServerOptions extends ListenOptions {
  access: Access;
  /** The server and its connections never keep the process alive. */
  background?: boolean;
}

export interface RpcServer {
  readonly port: number;
  /** `host:port` as bound. */
  readonly address: string;
  /** Lets calls that are ending finish, then drops every connection. */
  close(): Promise<void>;
}

interface Connection {
  socket: Socket;
  challenged: boolean;
  principal?: string;
}

const connectionOfCall = new WeakMap<Metadata, Connection>();

/** Who made this call: `cluster` or an app's id, as proven on its connection. */
export function principalOf(call: { metadata: Metadata }): string {
  return connectionOfCall.get(call.metadata)?.principal ?? '';
}

/** Serves only callers that have proven a key. No service can opt out, since the check comes before its handler. */
export async function startServer(options: ServerOptions, services: readonly ServedService[]): Promise<RpcServer> {
  const { access, name } = options;
  const connections = new Map<string, Connection>();
  const server = new Server({
    'grpc.enable_channelz': 0,
    'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
    'grpc.max_send_message_length': MAX_MESSAGE_BYTES,
    interceptors: [gate(connections)],
  });
  const handshake = serve(handshakeService, {
    Authenticate(call) {
      const connection = connectionOfCall.get(call.metadata) as Connection;
      challengeCaller(call, access, (principal) => {
        connection.principal = principal;
        if (principal === undefined) log.warn(`${name} refused a caller at ${call.getPeer()}: wrong secret`);
      });
    },
  });
  for (const { definition, handlers } of [handshake, ...services]) server.addService(definition, handlers);
  const injector = server.createConnectionInjector(ServerCredentials.createInsecure());
  widenReceiveWindow(server);

  const accept = (socket: Socket): void => {
    const key = keyOf(socket);
    const connection: Connection = { socket, challenged: false };
    connections.set(key, connection);
    const timer = setTimeout(() => connection.principal ?? socket.destroy(), HANDSHAKE_TIMEOUT_MS).unref();
    socket.once('close', () => {
      clearTimeout(timer);
      if (connections.get(key) === connection) connections.delete(key);
    });
    injector.injectConnection(socket);
  };
  const tuning = { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEPALIVE_MS };
  const listener = access.tls
    ? createTlsServer({ ...tuning, ...access.tls.server, ALPNProtocols: ['h2'] }, accept)
    : createServer(tuning, accept);
  const sockets = new Set<Socket>();
  listener.on('connection', (socket: Socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    if (options.background) socket.unref();
  });
  listener.on('tlsClientError', (error: Error & { code?: string }) => {
    log.warn(`${name} refused a connection that did not complete TLS: ${error.code ?? error.message}`);
  });

  const port = await listen(listener, options);
  listener.on('error', (error) => log.warn(`${name} could not accept a connection: ${error.message}`));
  if (options.background) listener.unref();
  return {
    port,
    address: joinAddress(options.host, port),
    async close(): Promise<void> {
      const drop = (): void => {
        for (const socket of sockets) socket.destroy();
      };
      const timer = setTimeout(drop, CLOSE_GRACE_MS);
      injector.drain(CLOSE_GRACE_MS);
      await new Promise((resolve) => listener.close(resolve));
      clearTimeout(timer);
      server.forceShutdown();
    },
  };
}

function keyOf(ends: ReturnType<ServerInterceptingCallInterface['getConnectionInfo']>): string {
  return `${ends.remoteAddress} ${ends.remotePort} ${ends.localAddress}`;
}

/** Decides from the headers alone, so nothing that a stranger sends to a service is ever read. */
function gate(connections: ReadonlyMap<string, Connection>): ServerInterceptor {
  return (method, call) =>
    new ServerInterceptingCall(call, {
      start: (begin) =>
        begin({
          onReceiveMetadata(metadata, next) {
            const connection = connections.get(keyOf(call.getConnectionInfo()));
            const isHandshake = method.path === HANDSHAKE_PATH;
            if (!connection || (isHandshake ? connection.challenged : connection.principal === undefined)) {
              return call.sendStatus(refusal());
            }
            connection.challenged = true;
            connectionOfCall.set(metadata, connection);
            next(metadata);
          },
        }),
    });
}

/** grpc-js has an option for this on clients only. Its default of 64 KiB a round trip would throttle task results. */
function widenReceiveWindow(server: Server): void {
  for (const http2Server of http2ServersOf(server)) {
    http2Server.updateSettings({ initialWindowSize: WINDOW_BYTES });
    http2Server.on('session', (session) => session.destroyed || session.setLocalWindowSize(WINDOW_BYTES));
  }
}
