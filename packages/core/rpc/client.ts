import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import {
  CallCredentials,
  ChannelCredentials,
  type Client,
  makeClientConstructor,
  type ServiceError,
} from '@grpc/grpc-js';
import { messageOf, SparkError } from '../errors.js';
import { type SocketOwner, socketCredentials } from '../private-apis.js';
import { splitAddress } from './address.js';
import type { Credentials } from './credentials.js';
import type { HandshakeClient } from './generated/sparklet/Handshake.js';
import { handshakeService, proveIdentity } from './handshake.js';
import { afterWaiting } from './patience.js';
import { KEEPALIVE_MS } from './server.js';
import { MAX_MESSAGE_BYTES, type Service, WINDOW_BYTES } from './service.js';

const CONNECT_TIMEOUT_MS = 8000;

export interface ConnectOptions {
  /** For messages, like "the master". */
  peer: string;
  timeoutMs?: number;
  /** Once connected, open calls do not keep the process alive. */
  background?: boolean;
}

/** Unlike the other ways of being unreachable, this one has used up the caller's patience. */
export class NoAnswerError extends SparkError {
  constructor(peer: string, timeoutMs: number) {
    const message = `Cannot reach ${peer}: no answer in ${timeoutMs / 1000} s`;
    super('UNREACHABLE', message, 'Check the address, and any firewall on the way.');
  }
}

/** `close()` drops the connection at once, and with it every open call. */
export type Connected<ServiceClient> = ServiceClient & {
  /** This machine's address on the connection. */
  readonly localHost: string;
};

/**
 * Opens one connection and authenticates both ends. It is never reopened, since whoever has the port next has proven
 * nothing: after `CONNECTION_LOST`, connect again. Throws `UNREACHABLE`, `TLS_FAILED`, `AUTHENTICATION_FAILED` or
 * `VERSION_MISMATCH`.
 */
export async function connect<ServiceClient extends Client>(
  service: Service<ServiceClient, unknown>,
  address: string,
  credentials: Credentials,
  options: ConnectOptions,
): Promise<Connected<ServiceClient>> {
  const peer = `${options.peer} at ${address}`;
  const host = splitAddress(address)?.host;
  if (!host) throw new SparkError('UNREACHABLE', `Cannot reach ${peer}`, 'An address has the form host:port.');

  const wire = new SingleConnection(host, credentials, options.background ?? false);
  const Constructor = makeClientConstructor({ ...handshakeService.definition, ...service.definition }, 'Client');
  const client = new Constructor(`dns:${address}`, socketCredentials({ ChannelCredentials, CallCredentials }, wire), {
    'grpc.enable_channelz': 0,
    'grpc.enable_http_proxy': 0,
    'grpc.enable_retries': 0,
    'grpc.service_config_disable_resolution': 1,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.client_idle_timeout_ms': 2 ** 31 - 1,
    'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
    'grpc.max_send_message_length': MAX_MESSAGE_BYTES,
    'grpc-node.flow_control_window': WINDOW_BYTES,
  });
  const close = (): void => {
    client.getChannel().close();
    wire.socket?.destroy();
  };

  const timeoutMs = options.timeoutMs ?? CONNECT_TIMEOUT_MS;
  let stopWaiting = (): void => undefined;
  try {
    await new Promise((resolve, reject) => {
      stopWaiting = afterWaiting(timeoutMs, () => reject(new NoAnswerError(peer, timeoutMs)));
      proveIdentity(client as unknown as HandshakeClient, credentials, peer).then(resolve, reject);
    });
  } catch (error) {
    close();
    throw error instanceof SparkError ? error : wire.explain(error as ServiceError, peer);
  } finally {
    stopWaiting();
  }
  return Object.assign(client as unknown as ServiceClient, { close, localHost: wire.localHost });
}

/** A channel's first socket, and its last. */
class SingleConnection implements SocketOwner {
  socket: Socket | undefined;
  localHost = '';
  private tlsError: unknown;

  constructor(
    private readonly host: string,
    private readonly credentials: Credentials,
    private readonly background: boolean,
  ) {}

  get isSecure(): boolean {
    return this.credentials.tls !== undefined;
  }

  checkMayConnect(): void {
    if (this.socket) throw new Error('the connection was closed');
  }

  async adopt(plain: Socket): Promise<Socket> {
    this.checkMayConnect();
    this.socket = plain.setKeepAlive(true, KEEPALIVE_MS);
    this.localHost = plain.localAddress ?? '';
    const { host } = this;
    const { tls } = this.credentials;
    if (tls) {
      const servername = isIP(host) ? undefined : host;
      this.socket = connectTls({ ...tls.client, socket: plain, host, servername, ALPNProtocols: ['h2'] });
      this.socket.on('error', (error) => {
        this.tlsError = error;
      });
      await once(this.socket, 'secureConnect');
    }
    const { socket } = this;
    // gRPC refs the socket whenever a call is open.
    if (this.background) socket.unref().ref = () => socket;
    return socket;
  }

  explain(error: ServiceError, peer: string): SparkError {
    if (this.tlsError) {
      const { reason = messageOf(this.tlsError) } = this.tlsError as { reason?: string };
      return new SparkError(
        'TLS_FAILED',
        `TLS with ${peer} failed: ${reason}`,
        'Both ends need spark.ssl.enabled, and a certificate for their address that spark.ssl.trustStore vouches for.',
      );
    }
    const unreachable = (why: string, hint: string): SparkError =>
      new SparkError('UNREACHABLE', `Cannot reach ${peer}: ${why}`, hint);
    if (this.socket) {
      return unreachable(
        'something listens there, but it broke off or does not speak our protocol',
        "Check that the port is not a web page's or JVM Spark's, and that both ends agree on spark.ssl.*.",
      );
    }
    const details = error.details ?? messageOf(error);
    const code = /\bE[A-Z]{4,}\b/.exec(details)?.[0];
    if (code === 'ECONNREFUSED') {
      return unreachable('connection refused', 'Check that it is running, and listens on that host and port.');
    }
    const why = /resolution failed/i.test(details) ? 'the host name is unknown' : (code ?? details);
    return unreachable(why, 'Check the address, and the network between the two machines.');
  }
}
