import { basename, join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packageRoot } from '../../core/home.js';
import type { CallSite } from './node.js';

const MAX_FRAMES = 20;
const MAX_CACHED_SITES = 2048;

const engineFolders = ['bin', 'dist', 'packages']
  .map((folder) => join(packageRoot, folder) + sep)
  .flatMap((folder) => [folder, pathToFileURL(folder).href]);
const cache = new Map<string, { site: CallSite; files: unknown[] }>();

/** The user's line that is calling into the engine right now, with the method that it called. */
export function currentCallSite(): CallSite {
  // Raw frames are several times cheaper than a source-mapped trace, which is made once for each site.
  const frames = trace((_, raw) => raw) as NodeJS.CallSite[];
  const key = frames.map((frame) => frame.getPosition()).join();
  const files = frames.map((frame) => frame.getFileName());
  const known = cache.get(key);
  if (known?.files.every((file, i) => file === files[i])) return known.site;
  const site = describe(frames, String(trace(Error.prepareStackTrace)).split('\n').slice(1));
  if (cache.size === MAX_CACHED_SITES) cache.clear();
  cache.set(key, { site, files });
  return site;
}

function trace(format: typeof Error.prepareStackTrace): unknown {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.prepareStackTrace = format;
  Error.stackTraceLimit = MAX_FRAMES;
  try {
    return new Error().stack;
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function isEngine(file: string | null | undefined): boolean {
  return engineFolders.some((folder) => file?.includes(folder));
}

function describe(frames: NodeJS.CallSite[], lines: string[]): CallSite {
  const firstOutside = frames.findIndex((frame) => frame.getFileName() && !isEngine(frame.getFileName()));
  const entry = frames.slice(0, firstOutside < 0 ? undefined : firstOutside).findLast((frame) => frame.getFileName());
  const method = entry?.getFunctionName()?.replace(/^_|\d+$/g, '') ?? '<unknown>';
  const userLines = lines.filter(isUserFrame);
  const place = placeOf(userLines[0]) ?? '<unknown>';
  const column = Number(/(\d+)\)?$/.exec(userLines[0] ?? '')?.[1] ?? 1);
  return { short: `${method} at ${place}`, long: userLines.map((text) => text.trim()).join('\n'), column };
}

/** Such as `app.ts:12`: the innermost line of a stack trace that is the app's own, or else a package's. */
export function firstUserPlace(stack: string): string | undefined {
  const frames = stack.split('\n').filter((line) => /^\s+at /.test(line) && isUserFrame(line));
  return placeOf(frames.find((line) => !line.includes('node_modules')) ?? frames[0]);
}

function isUserFrame(line: string): boolean {
  return !isEngine(line) && /:\d+:\d+\)?$/.test(line) && !/[( ]node:/.test(line);
}

function placeOf(frame: string | undefined): string | undefined {
  const [, file, line] = /([^(]*):(\d+):\d+\)?$/.exec(frame?.replace(/^\s*at (async )?/, '') ?? '') ?? [];
  return file === undefined ? undefined : `${fileName(file)}:${line}`;
}

function fileName(file: string): string {
  return file.includes('file://') ? decodeURIComponent(basename(file).replace(/\?.*/, '')) : basename(file);
}
