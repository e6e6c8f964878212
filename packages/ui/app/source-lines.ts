import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { RddInfo } from '../../core/events/events.js';
import { MiB } from '../../core/units.js';
import type { StageRecord } from '../status/model.js';
import type { App } from './app.js';

const MAX_FILE_BYTES = 1 * MiB;

/**
 * Gives the code at a call site such as `map at app.ts:12`, or nothing where it cannot be sure of it. Only a
 * running app reads files, and only those in its own call stacks: a replayed log may name any file.
 */
export function sourceLines({ live }: App, stages: readonly StageRecord[]): (rdd: RddInfo) => string | undefined {
  if (!live) return () => undefined;
  const paths = new Set(stages.flatMap(({ info }) => info.details.split('\n').flatMap(pathIn)));
  const files = new Map<string, string[]>();
  return ({ callSite, column = 1 }) => {
    const [, method, name, line] = /^(\S+) at (.+):(\d+)$/.exec(callSite) ?? [];
    const [path, ...namesakes] = [...paths].filter((candidate) => basename(candidate) === name);
    if (path === undefined || namesakes.length > 0) return undefined;
    if (!files.has(path)) files.set(path, linesOf(path));
    const text = files.get(path)?.[Number(line) - 1] ?? '';
    // The file may have been edited since the app began.
    const calls = [...text.matchAll(/\.([\w$]+)/g)].filter((call) => call[1] === method);
    const at = (calls.find(({ index }) => index + 2 >= column) ?? calls.at(-1))?.index ?? -1;
    return at < 0 || live.isSecret(text) ? undefined : callAt(text.slice(at));
  };
}

function pathIn(frame: string): string[] {
  const place = /(?:^at (?:async )?|\()((?:file:\/\/)?\/.*\.[cm]?[jt]sx?)(?:\?[^:]*)?:\d+:\d+\)?$/.exec(frame)?.[1];
  if (place === undefined) return [];
  try {
    return [place.startsWith('file:') ? fileURLToPath(place) : place];
  } catch {
    return [];
  }
}

function linesOf(path: string): string[] {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= MAX_FILE_BYTES ? readFileSync(path, 'utf8').split('\n') : [];
  } catch {
    return [];
  }
}

/** Up to the bracket that closes the first call, if the line has it. */
function callAt(text: string): string {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/(['"`])(?:\\.|(?!\1)[^\\])*\1|[()]/g)) {
    if (token === '(') depth++;
    else if (token === ')' && --depth === 0) return text.slice(0, index + 1);
  }
  return `${text.trimEnd()} …`;
}
