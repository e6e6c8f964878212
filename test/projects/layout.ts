import { mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { node, project, root } from '../closures/project.js';

/** A file's text, the value of a JSON file, or a link to another path of the project or to an absolute one. */
export type Layout = Record<string, string | { link: string } | object>;

export function lay(layout: Layout): string {
  const entries = Object.entries(layout);
  const isLink = (content) => typeof content === 'object' && 'link' in content;
  const folder = project(
    Object.fromEntries(
      entries
        .filter(([, content]) => !isLink(content))
        .map(([name, content]) => [name, typeof content === 'string' ? content : JSON.stringify(content)]),
    ),
  );
  for (const [name, { link }] of entries.filter(([, content]) => isLink(content))) {
    const from = dirname(join(folder, name));
    mkdirSync(from, { recursive: true });
    symlinkSync(link.startsWith('/') ? link : relative(from, join(folder, link)), join(folder, name));
  }
  return folder;
}

export function tsx(cwd: string, args: string[], env = {}) {
  return node(['--import', join(root, 'node_modules/tsx/dist/loader.mjs'), ...args], cwd, env);
}

/** Node finds none of its exports but the default, as with lodash. */
export function opaquePackage(folder: string): Layout {
  return {
    [`${folder}/package.json`]: { name: 'opaque' },
    [`${folder}/index.js`]: 'const make = () => ({ twice: (n) => 2 * n }); module.exports = make();',
    [`${folder}/thrice.js`]: 'module.exports = (n) => 3 * n;',
  };
}
