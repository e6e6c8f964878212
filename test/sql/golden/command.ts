// Runs Spark's golden files, and counts how the statements went.
//   npm run sql:golden -- [FILE or FOLDER ...] [--all] [--show wrong,lax,error,refused,names,open,class] [--lines 12]
//     [--layout broadcasts|exchanges]
// With no file it runs those on the core of the language. `class` shows failures whose class is not Spark's.

import { parseArgs } from 'node:util';
import { SparkSession } from 'sparklet/sql';
import { LAYOUTS } from '../layouts.js';
import { CORE, fileNames } from './files.js';
import { type Outcome, runFile, VERDICTS } from './judge.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    all: { type: 'boolean' },
    layout: { type: 'string', default: 'one task' },
    show: { type: 'string', default: 'wrong,lax' },
    lines: { type: 'string', default: '12' },
  },
});
if (!Object.hasOwn(LAYOUTS, values.layout)) throw new Error(`A layout is one of ${Object.keys(LAYOUTS).join(', ')}`);
const shown = values.show.split(',');

function cut(text: string): string {
  const lines = text.split('\n').map((line) => line.slice(0, 400));
  return lines.slice(0, Number(values.lines)).join('\n         ') + (lines.length > Number(values.lines) ? ' …' : '');
}

function counts(outcomes: readonly Outcome[]): string {
  const count = (verdict: string): number => outcomes.filter((one) => one.verdict === verdict).length;
  return VERDICTS.filter(count)
    .map((verdict) => `${count(verdict)} ${verdict === 'wrong' ? 'WRONG' : verdict}`)
    .join(', ');
}

const spark = SparkSession.builder().master('local[1]').config('spark.ui.enabled', false).getOrCreate();
const all: Outcome[] = [];
try {
  for (const name of fileNames(values.all ? undefined : positionals.length > 0 ? positionals : CORE)) {
    const outcomes = await runFile(spark, name, LAYOUTS[values.layout]);
    all.push(...outcomes);
    for (const { verdict, number, sql, schema, output, error, actual, code } of outcomes) {
      const kind = verdict === 'right' && code !== error && /^[A-Z]/.test(error ?? '') ? 'class' : verdict;
      if (!shown.includes(kind)) continue;
      console.log(`\n${kind.toUpperCase()} ${name} #${number}\n  query: ${cut(sql.replace(/\s*\n\s*/g, ' '))}`);
      console.log(`  Spark: ${cut(error ?? `${schema}\n${output}`)}\n  ours:  ${cut(actual)}`);
    }
    console.log(`${name}: ${counts(outcomes)}`);
  }
} finally {
  await spark.stop();
}
const right = all.filter(({ verdict }) => verdict === 'right').length;
console.log(`\nOf ${all.length} statements: ${counts(all)}. ${((100 * right) / all.length).toFixed(1)}% are right.`);
process.exitCode = all.some(({ verdict }) => verdict === 'wrong') ? 1 : 0;
