// The paths of `get_json_object`, such as `$.a[0]['b c'][*]`.
import { type Json, jsonText } from './tree.js';

/** A key, an index, or null for every element. */
type Step = string | number | null;
/** How matches are written: a string without its quotes, as JSON, or with arrays opened. */
type Style = 'raw' | 'quoted' | 'flat';

const STEP = /\s*(?:\[\s*(?:(\d+)|(\*))\s*\]|\.\s*([^.[*][^.[]*)|\['\s*(?!\*'\])([^']+)'\])/y;

/** Undefined for a path that matches nothing. */
export function parsePath(path: string): Step[] | undefined {
  const steps: Step[] = [];
  STEP.lastIndex = 1;
  while (STEP.lastIndex < path.trimEnd().length) {
    const match = STEP.exec(path);
    if (!match) return undefined;
    steps.push(match[1] ? Number(match[1]) : (match[3] ?? match[4] ?? null));
  }
  return path.startsWith('$') ? steps : undefined;
}

/** Adds the text of what matches to `out`, and tells whether anything did. */
function select(json: Json | undefined, steps: readonly Step[], style: Style, out: string[]): boolean {
  if (!json) return false;
  const [step, ...rest] = steps;
  const count = (items: readonly Json[], path: readonly Step[], as: Style, into: string[]): number =>
    items.filter((item) => select(item, path, as, into)).length;
  if (step === undefined) {
    if (json.kind === 'array' && style === 'flat') return count(json.items, [], style, out) > 0;
    return out.push(json.kind === 'string' && style === 'raw' ? json.text : jsonText(json)) > 0;
  }
  if (typeof step === 'string') {
    const members = json.kind === 'object' ? json.members : [];
    return members.some(([key, value]) => key === step && value.kind !== 'null' && select(value, rest, style, out));
  }
  if (json.kind !== 'array') return false;
  if (step !== null) return select(json.items[step], rest, rest[0] === null ? 'quoted' : style, out);
  const inner: string[] = [];
  const isDouble = rest[0] === null;
  const found = count(
    json.items,
    isDouble ? rest.slice(1) : rest,
    isDouble || style === 'flat' ? 'flat' : 'quoted',
    inner,
  );
  // One match alone loses its brackets.
  if (isDouble || style === 'quoted' || found > 1) out.push(`[${inner}]`);
  else if (found === 1) out.push(inner.join());
  return found > 0;
}

export function textAt(json: Json | undefined, steps: readonly Step[]): string | null {
  const out: string[] = [];
  return select(json, steps, 'raw', out) ? out.join(' ') : null;
}
