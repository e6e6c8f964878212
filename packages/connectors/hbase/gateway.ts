import { setTimeout as sleep } from 'node:timers/promises';
import { databaseError } from '../clients.js';
import { invalid, object, type Rule, text } from '../options.js';

/**
 * @example
 * const visits: HBaseOptions = { url, table: 'visits' };
 * await sc.fromSource(new HBaseSource(visits)).map((row) => row.key).first(); // => 'a'
 */
export interface HBaseOptions {
  /** The REST gateway, such as `http://gateway:8080`. */
  url: string;
  /** `name` or `namespace:name`. */
  table: string;
  /** Sent with every request, as for a proxy's `authorization`. */
  headers?: Record<string, string>;
}

/** Text stands for its UTF-8 bytes. */
export type Bytes = string | Uint8Array;

export const bytes: Rule = ['a string or bytes', (value) => typeof value === 'string' || value instanceof Uint8Array];

export const gatewayRules: Record<keyof HBaseOptions, Rule> = {
  url: [
    'a URL such as http://gateway:8080, with any credentials in the option headers',
    (value) => text[1](value) && /^https?:\/\/[^@?#]+$/.test(value as string) && URL.canParse(value as string),
  ],
  table: ['a table name, such as events or shop:orders', (value) => /^(\w+:)?\w[\w.-]*$/.test(String(value ?? ''))],
  headers: object,
};

export function toBuffer(value: Bytes): Buffer {
  return typeof value === 'string' ? Buffer.from(value) : Buffer.from(value.buffer, value.byteOffset, value.length);
}

/** For a path, with the header `encoding: b64`. Only so can a key be binary, end in `*` or be `schema`. */
export function pathSegment(value: Bytes): string {
  return encodeURIComponent(toBuffer(value).toString('base64').replaceAll('+', '-').replaceAll('/', '_'));
}

export interface Request {
  method?: string;
  body?: unknown;
  headers?: Record<string, string>;
  /** Statuses besides 200 that the caller deals with. */
  accept?: number[];
  /** False where a second request would not repeat the first, as in fetching from a scanner. */
  repeatable?: boolean;
}

export interface Reply {
  status: number;
  location: string | null;
  text: string;
}

const ATTEMPTS = 4;
const FIRST_PAUSE_MS = 200;
const TIMEOUT_MS = 300_000;
const TRANSIENT_STATUSES = new Set([429, 502, 503, 504]);

export function gatewayError({ url, table }: HBaseOptions, cause: unknown): Error {
  return databaseError(`HBase table ${table} at ${url}`, cause);
}

/** `path` follows the table's name. */
export async function request(options: HBaseOptions, path: string, details: Request = {}): Promise<Reply> {
  const { method = 'GET', body, accept = [], repeatable = true } = details;
  const url = `${options.url.replace(/\/+$/, '')}/${options.table}/${path}`;
  // The gateway's guard against forged requests asks for this header, with any value.
  const headers = { accept: 'application/json', 'x-xsrf-header': 'sparklet', ...options.headers, ...details.headers };
  const content =
    body === undefined
      ? {}
      : { body: JSON.stringify(body), headers: { ...headers, 'content-type': 'application/json' } };
  for (let attempt = 1; ; attempt++) {
    let failure: unknown;
    let transient = true;
    try {
      const response = await fetch(url, {
        method,
        headers,
        ...content,
        redirect: 'manual',
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      const { status } = response;
      const reply = { status, location: response.headers.get('location'), text: await response.text() };
      if (status === 200 || accept.includes(status)) return reply;
      const summary = reply.text
        .replace(/<[^>]*>|^\s+at .*/gm, ' ')
        .replace(/\s+/g, ' ')
        .trim();
      failure = new Error(`the gateway answered ${status} ${summary.slice(0, 300)}`);
      transient = TRANSIENT_STATUSES.has(status);
    } catch (error) {
      failure = error;
    }
    if (!transient || !repeatable || attempt === ATTEMPTS) throw gatewayError(options, failure);
    await sleep(FIRST_PAUSE_MS * 2 ** (attempt - 1));
  }
}

export function parseReply<T>(options: HBaseOptions, reply: Reply): T {
  try {
    return JSON.parse(reply.text);
  } catch (error) {
    throw gatewayError(options, new Error("the reply is not the REST gateway's JSON", { cause: error }));
  }
}

/** The table's column families. Fails if there is no such table. */
export async function familiesOf(options: HBaseOptions): Promise<string[]> {
  const reply = await request(options, 'schema', { accept: [404] });
  if (reply.status === 404)
    throw invalid(`HBase at ${options.url} has no table ${options.table}`, 'Create it, or check its name.');
  return parseReply<{ ColumnSchema: { name: string }[] }>(options, reply).ColumnSchema.map((family) => family.name);
}
