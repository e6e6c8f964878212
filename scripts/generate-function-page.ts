// Writes docs/sql-functions.md, below its marker, from the SQL function table.
// With --check it writes nothing, and fails if the page is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import type { FunctionEntry } from '../packages/sql/functions/entry.js';
import { functionTable } from '../packages/sql/functions/table.js';

const MARKER = '<!-- The rest of this page is written by `npm run generate:function-page`. -->';

function code(text: string): string {
  return text === '' ? 'an empty string' : text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``;
}

function row({ signature, aliases = [], doc, example }: FunctionEntry): string {
  const also = aliases.length > 0 ? ` Also ${aliases.map(code).join(', ')}.` : '';
  const shown = example ? `${code(example[0].replace(/^SELECT /, ''))} → ${code(example[1])}` : '';
  return `| ${[code(signature), doc + also, shown].map((cell) => cell.replaceAll('|', '\\|').replaceAll('\n', ' ')).join(' | ')} |`;
}

const listed = functionTable.filter(({ group }) => group !== 'internal');
const groups = [...new Set(listed.map(({ group }) => group))];
const count = listed.reduce((sum, { aliases = [] }) => sum + 1 + aliases.length, 0);
const links = groups.map(
  (title) =>
    `[${title}](#${title
      .toLowerCase()
      .replace(/[^\w ]/g, '')
      .replaceAll(' ', '-')})`,
);
const sections = groups.map((title) => {
  const rows = listed.filter(({ group }) => group === title).map(row);
  return `## ${title}\n\n| Call | Meaning | Example |\n| --- | --- | --- |\n${rows.join('\n')}\n`;
});

const file = new URL('../docs/sql-functions.md', import.meta.url);
const page = readFileSync(file, 'utf8');
const contents = `There are ${count} names of functions and operators: ${links.join(', ')}.\n`;
const text = [`${page.split(MARKER)[0]}${MARKER}\n`, contents, ...sections].join('\n');
if (!process.argv.includes('--check')) writeFileSync(file, text);
else if (page !== text) {
  console.error('docs/sql-functions.md is out of date: run `npm run generate:function-page`');
  process.exitCode = 1;
}
