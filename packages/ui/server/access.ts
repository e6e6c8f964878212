// Who may ask. A browser lends its place on loopback, and its cookies, to any site that it visits.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { dirname, join } from 'node:path';
import { SparkError } from '../../core/errors.js';
import { defaultSecretFile, secretFromFile } from '../../core/security/secret.js';
import type { Settings } from '../../core/settings/settings.js';
import { isLoopbackAddress } from './loopback.js';
import { Refusal } from './site.js';

const MIN_TOKEN_LENGTH = 16;

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

export class Token {
  private readonly cookieName: string;
  private readonly cookieValue: string;
  readonly #token: string;

  constructor(settings: Settings) {
    const file = settings.get('spark.ui.token.file');
    this.#token =
      settings.get('spark.ui.token') ??
      secretFromFile(file ?? join(dirname(defaultSecretFile()), 'ui-token'), { create: file === undefined });
    if (this.#token.length < MIN_TOKEN_LENGTH) {
      const message = `The token of the web pages has fewer than ${MIN_TOKEN_LENGTH} characters`;
      throw new SparkError('BAD_SECRET', message, 'Make one with: openssl rand -hex 32');
    }
    // All ports of a host share cookies, so sites with different tokens need different names.
    this.cookieName = `sparklet-${digest(`name ${this.#token}`).toString('hex', 0, 4)}`;
    this.cookieValue = digest(`value ${this.#token}`).toString('hex');
  }

  is(given: string): boolean {
    return timingSafeEqual(digest(given.trim()), digest(this.#token));
  }

  isCarriedBy({ authorization, cookie = '' }: IncomingHttpHeaders): boolean {
    if (authorization && /^bearer /i.test(authorization) && this.is(authorization.slice('bearer '.length))) return true;
    const expected = digest(`${this.cookieName}=${this.cookieValue}`);
    return cookie.split(';').some((pair) => timingSafeEqual(digest(pair.trim()), expected));
  }

  cookie(secure: boolean): string {
    return `${this.cookieName}=${this.cookieValue}; Path=/; HttpOnly; SameSite=Lax${secure ? '; Secure' : ''}`;
  }
}

/** A site can point its own name at 127.0.0.1 and then read us as itself. The Host header gives that away. */
export function requireLoopbackHost({ host = '' }: IncomingHttpHeaders): void {
  const name = /^(?:\[([\d:]+)\]|([\w.-]+))(?::\d+)?$/.exec(host.toLowerCase());
  if (name && (name[2] === 'localhost' || isLoopbackAddress(name[1] ?? name[2]))) return;
  throw new Refusal(403, 'These pages answer only to localhost. To serve them by another name, set spark.ui.token.');
}

/** Another site may link to a page, and no more. Clients other than browsers send neither header. */
export function requireOwnSite(method: string, headers: IncomingHttpHeaders): void {
  const { origin, host, 'sec-fetch-site': site } = headers;
  // Behind a proxy that rewrites Host, only the browser's own verdict is right.
  const own = site
    ? site === 'same-origin' || site === 'none'
    : origin === undefined || origin === `http://${host}` || origin === `https://${host}`;
  if (own || (method === 'GET' && headers['sec-fetch-dest'] === 'document')) return;
  throw new Refusal(403, 'Another site may not use these pages.');
}
