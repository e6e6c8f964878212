// The parts of a URL, as Java's `URI` finds them. WHATWG's `URL` would tidy them.

import { isIPv6 } from 'node:net';
import { unsupported } from '../../errors.js';
import { STRING } from '../../types/data-type.js';
import { orNull } from '../compose.js';
import { failure, group, plain, takes } from '../declare.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    INVALID_URL: true;
  }
}

const PARTS = /^(?:([^:/?#]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#([^#]*))?$/s;
const ILLEGAL = /[\p{Cc}\p{Z}"<>\\^`{|}]|%(?![\da-f]{2})/iu;
const SERVER = /^(?:([^@[\]]*)@)?(\[.*\]|[a-z\d.-]+)(?::\d{0,9})?$/i;

function isHost(host: string): boolean {
  if (host.startsWith('[')) return isIPv6(host.slice(1, -1));
  if (/^\d+(\.\d+){3}$/.test(host)) return host.split('.').every((byte) => +byte < 256);
  const labels = host.replace(/\.$/, '').split('.');
  return (
    labels.every((label) => /^[^-](.*[^-])?$/.test(label)) &&
    (labels.length === 1 || /^\D/.test(labels[labels.length - 1]))
  );
}

function partsOf(url: string): Record<string, string | undefined> | undefined {
  const [all, scheme, authority, path, query, fragment] = PARTS.exec(url) ?? [];
  if (all === undefined || ILLEGAL.test(url) || !/^[a-z][a-z\d+.-]*$/i.test(scheme ?? 'a')) return undefined;
  if (!path && query === undefined && (authority === undefined ? scheme : !authority && fragment === undefined))
    return undefined;
  if (scheme && authority === undefined && !path.startsWith('/')) return { PROTOCOL: scheme, REF: fragment };
  const [, user, host] = SERVER.exec(authority ?? '') ?? [];
  const server = host && isHost(host) ? { HOST: host, USERINFO: user } : undefined;
  if (/[[\]]/.test(path + (server ? '' : authority))) return undefined;
  const FILE = query === undefined ? path : `${path}?${query}`;
  return {
    ...server,
    PROTOCOL: scheme,
    AUTHORITY: authority || undefined,
    PATH: path,
    QUERY: query,
    FILE,
    REF: fragment,
  };
}

const parseUrl = plain((url: string, part: string, ...[key]: string[]) => {
  if (key !== undefined && part !== 'QUERY') return null;
  const parts = partsOf(url);
  if (!parts) throw failure('INVALID_URL', `'${url}' is not a URL`);
  const text = Object.hasOwn(parts, part) ? parts[part] : undefined;
  if (key === undefined || text === undefined) return text ?? null;
  if (/[\\[\]{}()*+?^$|]/.test(key))
    throw unsupported(`A key such as '${key}', which Spark takes for a regular expression,`);
  return new RegExp(`(?:&|^)${key}=([^&]*)`).exec(text)?.[1] ?? null;
});

export const urls = group('Strings', [
  {
    name: 'parse_url',
    signature: 'parse_url(url, part[, key])',
    doc: "A URL's HOST, PATH, QUERY, REF, PROTOCOL, FILE, AUTHORITY or USERINFO, or the value of one key of its QUERY.",
    example: ["SELECT parse_url('https://example.com/a?b=1', 'QUERY', 'b')", '1'],
    resolve: takes([STRING, STRING, STRING], STRING, { min: 2, strict: true, nullable: true }),
    evaluate: parseUrl,
  },
  {
    name: 'try_parse_url',
    signature: 'try_parse_url(url, part[, key])',
    doc: '`parse_url`, with null in place of an error.',
    example: ["SELECT try_parse_url('not a url', 'HOST')", 'NULL'],
    resolve: takes([STRING, STRING, STRING], STRING, { min: 2, strict: true, nullable: true }),
    evaluate: orNull(parseUrl),
  },
]);
