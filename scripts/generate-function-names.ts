// Writes the names of the SQL function table as a type, so that a misspelt `F.name` does not compile.
// With --check it writes nothing, and fails if the file is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { functionNames } from '../packages/sql/api/functions.js';

const lines =
  functionNames()
    .join(' ')
    .match(/\S.{0,110}(?= |$)/g) ?? [];
const text = `// Written by scripts/generate-function-names.ts, from the function table.

type Words<Line, Found = never> = Line extends \`\${infer Word} \${infer Rest}\` ? Words<Rest, Found | Word> : Found | Line;

// biome-ignore format: generated.
export type FunctionName = Words<
${(lines.length > 0 ? lines : ['']).map((line) => `  | '${line}'`).join('\n')}
>;
`;
const file = new URL('../packages/sql/api/function-names.ts', import.meta.url);
if (!process.argv.includes('--check')) writeFileSync(file, text);
else if (readFileSync(file, 'utf8') !== text) {
  console.error('packages/sql/api/function-names.ts is out of date: run `npm run generate:function-names`');
  process.exitCode = 1;
}
