// Names for messages, as the user knows them. Compilers rename variables, and minifiers classes.
import { findSourceMap } from 'node:module';
import { withArticle } from '../codec/scalars.js';
import type { Analysis } from './analysis.js';
import { inspectFunction, type Location } from './inspector.js';
import { tokenPlaces } from './layout.js';
import { packageFolderOf, scriptOf } from './scripts.js';

interface Compiled {
  readonly analysis: Analysis;
  readonly location: Location;
}

/** Puts back the variable that starts `text`, as in `stats2.rows`: esbuild numbers one that shadows another. */
export function asWritten(text: string, { analysis, location }: Compiled): string {
  const [compiled] = /^[\w$]*\d(?![\w$])/.exec(text) ?? [];
  if (!compiled) return text;
  const { parsed, anchor } = analysis;
  const index = parsed.tokens.findIndex(({ start, end }) => parsed.text.slice(start, end) === compiled);
  const { url } = scriptOf(location.scriptId);
  const map = index >= 0 && url ? findSourceMap(url) : undefined;
  const name: unknown = map && Reflect.get(map.findEntry(...tokenPlaces(parsed, anchor, location)[index]), 'name');
  return typeof name === 'string' && compiled.replace(name, '').match(/^\d+$/)
    ? name + text.slice(compiled.length)
    : text;
}

/** Such as `a Point`. Where a package has called its class `M`, the package is the better name. */
export function anInstanceOf(type: { name: string } | undefined): string {
  const isMinified =
    typeof type === 'function' && /^_?[\w$]{0,2}$/.test(type.name) && !String(type).endsWith('[native code] }');
  const folder = isMinified && packageFolderOf(scriptOf(inspectFunction(type).location.scriptId).file);
  if (!folder) return withArticle(type?.name);
  return `an object of the package ${folder.replace(/^.*node_modules[\\/]/, '').replace('\\', '/')}`;
}
