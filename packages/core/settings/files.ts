import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Pair } from 'dot-properties';
import { messageOf, SparkError } from '../errors.js';
import { logger } from '../log/logger.js';
import type { Assignment } from './layers.js';

const log = logger('settings');
const load = createRequire(import.meta.url);

function unreadable(path: string, reason: string, hint: string): SparkError {
  return new SparkError('INVALID_SETTINGS_FILE', `Cannot read ${path}: ${reason}`, hint);
}

function utf16Order(bytes: Buffer): string | undefined {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] > 0 && bytes[1] === 0)) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0)) return 'utf-16be';
  return undefined;
}

function decode(path: string, bytes: Buffer): string {
  const encoding = utf16Order(bytes) ?? 'utf-8';
  if (encoding !== 'utf-8' || isUtf8(bytes)) return new TextDecoder(encoding).decode(bytes);
  // Java's own tools save properties as Latin-1. Line by line, so that one such line does not garble the others.
  const lines = bytes
    .toString('latin1')
    .split('\n')
    .map((line) => Buffer.from(line, 'latin1'));
  const first = lines.findIndex((line) => !isUtf8(line)) + 1;
  log.warn(`${path}:${first} is not valid UTF-8, and is read as Latin-1. If that is wrong, save the file as UTF-8.`);
  return lines.map((line) => (isUtf8(line) ? new TextDecoder().decode(line) : line.toString('latin1'))).join('\n');
}

/** A hand-edited file, however an editor saved it, with every line ending as LF. */
export function readConfText(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw unreadable(path, messageOf(error), 'Check the path and its permissions.');
  }
  const text = decode(path, bytes);
  if (text.includes('\0')) throw unreadable(path, 'it is not a text file', 'Save it as UTF-8 text.');
  return text.replace(/\r\n?/g, '\n');
}

/** As in Spark, line ends stay: they are there only if an escape asked for them. */
function trimBlanks(value: string): string {
  return value.replace(/^[^\S\r\n]+|(?<![^\S\r\n])[^\S\r\n]+$/g, '');
}

/** The pairs of a file in the syntax of java.util.Properties. */
export function readProperties(path: string): Assignment[] {
  const text = readConfText(path);
  const { parseLines } = load('dot-properties') as typeof import('dot-properties');
  let line = 1;
  let counted = 0;
  return parseLines(text, true)
    .filter((node): node is Required<Pair> => node.type === 'PAIR')
    .map(({ key, value, range }) => {
      for (; counted < range[0]; counted++) if (text[counted] === '\n') line++;
      return { key, value: trimBlanks(value), origin: `${path}:${line}` };
    });
}

/** Nested maps join with dots, and lists with commas. Scalars stay as written, so `007` and `1e3` keep their text. */
function readYaml(path: string): Assignment[] {
  const yaml = load('yaml') as typeof import('yaml');
  const lineCounter = new yaml.LineCounter();
  const document = yaml.parseDocument(readConfText(path), { schema: 'failsafe', lineCounter });
  const hint = 'Write each setting as `spark.some.key: value`.';
  if (document.errors.length > 0) throw unreadable(path, document.errors[0].message.split('\n')[0], hint);

  const found: Assignment[] = [];
  const resolved = (node: unknown): unknown => (yaml.isAlias(node) ? node.resolve(document) : node);
  const scalar = (node: unknown, key: string): string => {
    const target = resolved(node);
    if (target === null || yaml.isScalar(target)) return String(target?.value ?? '');
    throw unreadable(path, `${key} is neither a value nor a list of values`, hint);
  };
  const visit = (map: unknown, prefix: string): void => {
    if (!yaml.isMap(map)) throw unreadable(path, 'it is not a map of keys to values', hint);
    for (const pair of map.items) {
      const key = prefix + scalar(pair.key, 'a key');
      const origin = `${path}:${lineCounter.linePos(yaml.isNode(pair.key) ? (pair.key.range?.[0] ?? 0) : 0).line}`;
      const value = resolved(pair.value);
      if (yaml.isMap(pair.value)) visit(pair.value, `${key}.`);
      else if (yaml.isSeq(value))
        found.push({ key, value: value.items.map((item) => scalar(item, key)).join(), origin });
      else found.push({ key, value: scalar(value, key), origin });
    }
  };
  if (document.contents !== null) visit(document.contents, '');
  return found;
}

/** Drops, with a warning, what is no Spark setting. */
export function onlySparkKeys(assignments: Assignment[]): Assignment[] {
  return assignments.filter(({ key, origin }) => {
    if (/[\s\p{Cf}]/u.test(key))
      log.warn(`The key ${JSON.stringify(key)} (${origin}) holds a blank or an unseen character`);
    if (!key.startsWith('spark.')) log.warn(`Ignoring ${JSON.stringify(key)} (${origin}): keys start with "spark."`);
    return key.startsWith('spark.');
  });
}

/** A properties file, or YAML if its name says so. */
export function readSettingsFile(path: string): Assignment[] {
  return onlySparkKeys(/\.ya?ml$/i.test(path) ? readYaml(path) : readProperties(path));
}
