import { type ClientRequest, request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { userInfo } from 'node:os';
import { type ErrorCode, messageOf, SparkError } from '../../../core/errors.js';
import type { Settings } from '../../../core/settings/settings.js';
import { notFound } from '../errors.js';
import { readAll } from '../file-system.js';
import { locate } from '../paths.js';
import { pauseOrThrow } from '../remote.js';

export type Parameters = Record<string, string | number | boolean | undefined>;

export const SILENCE_MS = 120_000;
const HTTP_PORT = 9870;
const HTTPS_PORT = 9871;
const ADDRESS_KEY = 'spark.hadoop.dfs.namenode.http-address';
const ADDRESS_HINT = `Sparklet reaches HDFS by WebHDFS. Use webhdfs://host:port with the NameNode's web port, or set ${ADDRESS_KEY}.`;

/** An `hdfs://` path names the NameNode's RPC port, and not the web port that we need. */
function nameNodeUrls(scheme: string, given: string, settings: Settings): string[] {
  const defaultAuthority = locate(settings.get('spark.hadoop.fs.defaultFS') ?? '/').authority;
  const authority = given || defaultAuthority;
  const members = Object.values(settings.withPrefix(`${ADDRESS_KEY}.${authority}.`));
  if (members.length > 0 && scheme !== 'swebhdfs') return members.map((address) => `http://${address}`);
  const host = authority.replace(/:\d+$/, '');
  const configured = settings.get(ADDRESS_KEY)?.replace(/^0\.0\.0\.0/, host);
  // The setting describes one cluster. A path on another must not be sent to it.
  const applies = authority === defaultAuthority || configured?.replace(/:\d+$/, '') === host;
  if (scheme === 'hdfs' && configured && applies) return [`http://${configured}`];
  if (host === '') throw new SparkError('INVALID_PATH', `A path in ${scheme}:// names no host`, ADDRESS_HINT);
  const secure = scheme === 'swebhdfs';
  const address = scheme !== 'hdfs' && host !== authority ? authority : `${host}:${secure ? HTTPS_PORT : HTTP_PORT}`;
  return [`${secure ? 'https' : 'http'}://${address}`];
}

/** Not `fetch`, which refuses the "100 Continue" that a DataNode sends unasked. */
export function startRequest(
  method: string,
  url: string,
  headers: Record<string, string> = {},
): { request: ClientRequest; reply: Promise<IncomingMessage> } {
  const request = (url.startsWith('https:') ? httpsRequest : httpRequest)(url, {
    method,
    headers,
    timeout: SILENCE_MS,
  });
  request.on('timeout', () => request.destroy(new Error(`no answer in ${SILENCE_MS / 1000} s`)));
  return { request, reply: new Promise((resolve, reject) => request.on('response', resolve).on('error', reject)) };
}

export function unreachable(path: string, url: string, cause: unknown): SparkError {
  const problem = messageOf(cause) || (cause as NodeJS.ErrnoException).code;
  const message = `Cannot reach HDFS at ${new URL(url).host} for ${path}: ${problem}`;
  return new SparkError('FILE_SYSTEM_UNREACHABLE', message, ADDRESS_HINT, { cause });
}

/** The error that a reply with a bad status stands for. */
export async function refusal(path: string, reply: IncomingMessage): Promise<SparkError> {
  const body = (await readAll(reply)).toString();
  let remote: { exception?: string; message?: string } = {};
  try {
    remote = JSON.parse(body).RemoteException ?? {};
  } catch {
    // Not from WebHDFS itself, as the missing exception will show.
  }
  const { exception = '', message = body } = remote;
  const detail = `${exception || `HTTP ${reply.statusCode}`}: ${message.split('\n')[0].slice(0, 300)}`;
  const failure = (code: ErrorCode, hint: string): SparkError =>
    new SparkError(code, `HDFS refused ${path}: ${detail}`, hint);
  if (exception === 'FileNotFoundException') return notFound(path);
  if (reply.statusCode === 401) return failure('ACCESS_DENIED', 'Sparklet supports only simple authentication.');
  if (exception === 'AccessControlException' || exception === 'SecurityException') {
    return failure('ACCESS_DENIED', 'Grant the user access, or name another in spark.hadoop.user.name.');
  }
  if (/Quota.*Exceeded|DiskOutOfSpace/.test(detail)) return failure('DISK_FULL', 'Free some space or raise the quota.');
  if (exception === 'StandbyException')
    return failure('FILE_SYSTEM_BUSY', 'Name the active NameNode, or the name service.');
  if (exception === 'RetriableException' || exception === 'SafeModeException' || reply.statusCode === 503) {
    return failure('FILE_SYSTEM_BUSY', 'Try again once the NameNode is ready.');
  }
  return failure('IO_FAILED', exception ? "Check the path, and the NameNode's log." : ADDRESS_HINT);
}

/** The answer to a request that has no body, if its status is good. */
export async function send(method: string, url: string, path: string): Promise<IncomingMessage> {
  const { request, reply } = startRequest(method, url);
  request.end();
  try {
    const answer = await reply;
    if ((answer.statusCode as number) < 300) return answer;
    throw await refusal(path, answer);
  } catch (error) {
    throw error instanceof SparkError ? error : unreachable(path, url, error);
  }
}

/** Whether another try may go better. A request that is not `repeatable` must be known to have had no effect. */
export function mayRetry(error: unknown, repeatable: boolean): boolean {
  const { code, cause } = error as SparkError;
  const neverSent = (cause as NodeJS.ErrnoException | undefined)?.code === 'ECONNREFUSED';
  return code === 'FILE_SYSTEM_BUSY' || (code === 'FILE_SYSTEM_UNREACHABLE' && (repeatable || neverSent));
}

/** A cluster's NameNode, or whichever of its NameNodes is active. */
export class NameNode {
  private readonly urls: string[];
  private readonly user: string;
  private active = 0;

  constructor(scheme: string, authority: string, settings: Settings) {
    this.urls = nameNodeUrls(scheme, authority, settings);
    this.user = settings.get('spark.hadoop.user.name') ?? process.env.HADOOP_USER_NAME ?? userInfo().username;
  }

  /** The JSON answer to an operation. */
  async call<T>(method: string, op: string, path: string, parameters: Parameters = {}): Promise<T> {
    const { urls, active } = this;
    for (let tries = 0; ; tries++) {
      const index = (active + tries) % urls.length;
      try {
        const reply = await send(method, urls[index] + this.resource(op, path, parameters), path);
        const answer = await readAll(reply)
          .then((body) => JSON.parse(body.toString() || '{}'))
          .catch((error) => Promise.reject(unreachable(path, urls[index], error)));
        this.active = index;
        return answer;
      } catch (error) {
        // A rename whose answer was lost would fail the second time, though it took effect.
        if (!mayRetry(error, op !== 'RENAME')) throw error;
        if ((tries + 1) % urls.length === 0) await pauseOrThrow(error, (tries + 1) / urls.length);
      }
    }
  }

  /** For the operations that may report failure as a mere `false`. */
  async change(op: string, path: string, parameters?: Parameters): Promise<void> {
    if ((await this.call<{ boolean?: boolean }>('PUT', op, path, parameters)).boolean !== false) return;
    throw new SparkError('IO_FAILED', `HDFS refused ${op} for ${path}`, "See the NameNode's log for the reason.");
  }

  /** The URL at a DataNode to which the NameNode sends a read or a write. */
  async dataUrl(method: string, op: string, path: string, parameters: Parameters): Promise<string> {
    const { Location } = await this.call<{ Location?: string }>(method, op, path, { ...parameters, noredirect: true });
    if (typeof Location === 'string') return Location;
    throw unreachable(path, this.urls[this.active], new Error('the answer names no DataNode'));
  }

  private resource(op: string, path: string, parameters: Parameters): string {
    const query = Object.entries({ op, 'user.name': this.user, ...parameters })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${encodeURIComponent(value as string)}`);
    return `/webhdfs/v1${locate(path).pathname.split('/').map(encodeURIComponent).join('/')}?${query.join('&')}`;
  }
}
