import { sqlError } from '../../errors.js';
import type { Expr } from '../../plan/tree.js';
import { BOOLEAN, STRING } from '../../types/data-type.js';
import { fastWhen, keepingLast, knownArg, literalOf, typedAs } from '../compose.js';
import { coerce, constant, failure, group, shaped } from '../declare.js';
import type { Resolver } from '../entry.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    INVALID_ESCAPE_CHAR: true;
    'INVALID_FORMAT.ESC_AT_THE_END': true;
    'INVALID_FORMAT.ESC_IN_THE_MIDDLE': true;
  }
}

const ANY_ONE = 0;
const ANY_RUN = 1;

function tokensOf(pattern: string, escaper: string): (string | number)[] {
  const chars = [...pattern];
  const tokens: (string | number)[] = [];
  for (let at = 0; at < chars.length; at++) {
    const char = chars[at];
    if (char !== escaper) tokens.push(char === '_' ? ANY_ONE : char === '%' ? ANY_RUN : char);
    else if (['_', '%', escaper].includes(chars[++at])) tokens.push(chars[at]);
    else {
      const code = at < chars.length ? 'INVALID_FORMAT.ESC_IN_THE_MIDDLE' : 'INVALID_FORMAT.ESC_AT_THE_END';
      throw failure(code, `The pattern '${pattern}' has a stray ${escaper}`, 'Escape only _, % and the escape itself.');
    }
  }
  return tokens;
}

/** It goes back only to the last `%`, so no pattern takes exponential time. */
function matches(chars: readonly string[], tokens: readonly (string | number)[]): boolean {
  let [at, next, run, runAt] = [0, 0, -1, 0];
  while (at < chars.length) {
    if (tokens[next] === ANY_RUN) [run, runAt] = [++next, at];
    else if (tokens[next] === ANY_ONE || tokens[next] === chars[at]) [at, next] = [at + 1, next + 1];
    else if (run < 0) return false;
    else [at, next] = [++runAt, run];
  }
  return tokens.slice(next).every((token) => token === ANY_RUN);
}

function likeArgs(given: readonly Expr[], resolver: Resolver): Expr[] {
  const [text, pattern, third = literalOf('\\')] = coerce(given, resolver, [STRING, STRING, STRING], { min: 2 });
  const escaper = constant(third, resolver, 'the escape') as string | null;
  if (escaper?.length !== 1) throw sqlError('INVALID_ESCAPE_CHAR', 'The escape must be one character', resolver.place);
  return [text, pattern, literalOf(escaper)];
}

export const likes = group('Predicates', [
  {
    name: 'like',
    signature: 'str LIKE pattern [ESCAPE char]',
    doc: 'Whether the whole string fits a pattern in which `_` is any character and `%` any run of them.',
    example: ["SELECT 'sparklet' LIKE 's_ark%'", 'true'],
    label: ([text, pattern, escaper = '\\']) =>
      `${text} LIKE ${pattern}${escaper === '\\' ? '' : ` ESCAPE '${escaper}'`}`,
    resolve: (args, resolver) => typedAs(likeArgs(args, resolver), BOOLEAN),
    sql: (args, call, writer) => {
      const [pattern, escaper = ''] = [knownArg<string>(call, 1), knownArg<string>(call, 2)];
      if (pattern?.includes(escaper) === false) return `${args[0]} LIKE ${args[1]}`;
      if (pattern && escaper === '\\' && !pattern.replace(/\\[\\_%]/g, '').includes('\\')) {
        return `${args[0]} LIKE ${args[1]} ESCAPE '\\'`;
      }
      return fastWhen(([s, p, e]) => [`NOT contains(${p}, ${e})`, `${s} LIKE ${p}`])(args, call, writer);
    },
    evaluate: shaped(() => {
      const compiled = keepingLast((key) => tokensOf(key.slice(1), key[0]));
      return (text: string, pattern: string, escaper: string) => matches([...text], compiled(escaper + pattern));
    }),
  },
  {
    name: 'ilike',
    signature: 'str ILIKE pattern [ESCAPE char]',
    doc: 'LIKE, whatever the case.',
    example: ["SELECT 'Sparklet' ILIKE 'SPARK%'", 'true'],
    label: ([text, pattern]) => `ilike(${text}, ${pattern})`,
    resolve: (args, resolver) => {
      const [text, pattern, escaper] = likeArgs(args, resolver);
      return resolver.call('like', resolver.call('lower', text), resolver.call('lower', pattern), escaper);
    },
  },
]);
