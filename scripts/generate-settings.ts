// Writes the table in docs/configuration.md, and conf/spark-defaults.conf.template, from the declared settings.
// With --check it writes nothing, and fails if either is out of date.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packageRoot } from '../packages/core/home.js';
import type { Setting } from '../packages/core/settings/kinds.js';
import { sections } from '../packages/core/settings/table.js';

const MARKER = '<!-- The rest of this page is written by `npm run generate:settings`. -->';
const TEMPLATE_WIDTH = 100;

function row([key, setting]: [string, Setting<unknown>]): string {
  const { defaultText, whenUnset, doc, aliases, form } = setting;
  const also = aliases.map((alias) => ` Also \`${alias}\`.`).join('');
  const shortForm = form.replace(/, such as [^(]*\(a bare number is (\w+)\)/, '; bare: $1').replace(/^an? /, '');
  const cells = [`\`${key}\``, defaultText ? `\`${defaultText}\`` : (whenUnset ?? ''), shortForm, doc + also];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

function reference(page: string): string {
  const head = '| Key | Default | Form | Meaning |\n| --- | --- | --- | --- |';
  const tables = Object.entries(sections).map(
    ([title, settings]) => `## ${title}\n\n${head}\n${Object.entries(settings).map(row).join('\n')}\n`,
  );
  return [`${page.split(MARKER)[0]}${MARKER}\n`, ...tables].join('\n');
}

function entry([key, { doc, defaultText, whenUnset }]: [string, Setting<unknown>]): string {
  const text = `${doc}${whenUnset ? ` If unset: ${whenUnset}.` : ''}`.replaceAll('`', '');
  const lines = text.match(new RegExp(`\\S.{0,${TEMPLATE_WIDTH - 4}}(?=\\s|$)|\\S+`, 'g')) ?? [];
  const example = `# ${key.replace(/\*$/, 'NAME')} ${(defaultText ?? '').replaceAll('\\', '\\\\')}`.trimEnd();
  return [...lines.map((line) => `## ${line}`), example, ''].join('\n');
}

function template(): string {
  const head = '## Copy this file to spark-defaults.conf, and take the # off the settings that you change.\n';
  const parts = Object.entries(sections).flatMap(([title, settings]) => [
    `######## ${title}\n`,
    ...Object.entries(settings).map(entry),
  ]);
  return [head, ...parts].join('\n');
}

// A library adds its section when it is declared.
for (const name of readdirSync(join(packageRoot, 'packages')).sort()) {
  const file = join(packageRoot, 'packages', name, 'library.ts');
  if (existsSync(file)) await import(pathToFileURL(file).href);
}

const keys = Object.values(sections).flatMap((settings) => Object.keys(settings));
const twice = keys.filter((key, index) => keys.indexOf(key) !== index);
if (twice.length > 0) throw new Error(`Declared twice: ${twice.join(', ')}`);

const files = { 'docs/configuration.md': reference, 'conf/spark-defaults.conf.template': template };
for (const [name, generate] of Object.entries(files)) {
  const path = join(packageRoot, name);
  const current = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const wanted = generate(current);
  if (!process.argv.includes('--check')) writeFileSync(path, wanted);
  else if (wanted !== current) {
    console.error(`${name} is out of date: run \`npm run generate:settings\``);
    process.exitCode = 1;
  }
}
