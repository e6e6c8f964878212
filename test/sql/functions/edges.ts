// The outcome of each row of an edge case: from real Spark, from the engine, and from the functions that fold constants.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { SparkSession } from '../../../packages/sql/entries/sql.js';
import { cacheFolder, compileScala, realSpark } from '../../support/spark.mjs';
import { type EdgeCase, VALUES } from './edge-cases.js';
import { engineOutcomes, foldedOutcomes, type Outcomes, ZONE } from './outcomes.js';

/** A failing row takes a query of its own. */
const FAILURES_TRIED = 2;

function rowsOf(types: readonly string[]): string[][] {
  const columns = types.map((type) =>
    [...(VALUES.get(type) as string[]), 'NULL'].map((value) => `cast(${value} AS ${type})`),
  );
  return columns.reduce<string[][]>(
    (rows, values) => rows.flatMap((row) => values.map((value) => [...row, value])),
    [[]],
  );
}

function table(rows: readonly string[][]): string {
  return `VALUES ${rows.map((row) => `(${row})`)} AS t(${['a', 'b'].slice(0, rows[0].length)})`;
}

export function fromSpark(cases: readonly EdgeCase[]): Outcomes[] {
  const views = [...new Set(cases.map(({ types }) => types.join(';')))];
  const setup = views.map((types, at) => `CREATE TEMP VIEW v${at} AS SELECT * FROM ${table(rowsOf(types.split(';')))}`);
  const queries = cases.map(({ expr, types }) => `SELECT ${expr} FROM v${views.indexOf(types.join(';'))}`);
  const work = JSON.stringify({ zone: ZONE, setup, queries });
  const folder = join(cacheFolder, 'sql-edges');
  const [input, output] = ['in', 'json'].map((end) =>
    join(folder, `${createHash('sha256').update(work).digest('hex').slice(0, 16)}.${end}`),
  );
  if (!existsSync(output)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(input, work);
    const { submit, env } = realSpark();
    const jar = compileScala(fileURLToPath(new URL('Rows.scala', import.meta.url)));
    const options = ['--driver-java-options', '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC', '--class', 'Rows'];
    execFileSync(submit, [...options, jar, input, output], { env, cwd: folder, stdio: 'pipe' });
    rmSync(input);
  }
  return JSON.parse(readFileSync(output, 'utf8'));
}

/** Undefined where a function has no TypeScript form. */
export function folded({ expr, types }: EdgeCase): (string | undefined)[] {
  const rows = rowsOf(types);
  return foldedOutcomes(`SELECT ${expr} FROM ${table(rows.slice(0, 1))}`, rows);
}

/** Their last digit depends on the library, and in Spark on the machine. */
const INEXACT = /^(sin|cos|tan|cot|sec|csc|cbrt|pow|hypot|atan2)\(/;

function agrees(expr: string, ours: string | undefined, expected: string): boolean {
  if (INEXACT.test(expr) && Math.abs(Number(ours) / Number(expected) - 1) < 5e-16) return true;
  // Java's own exceptions have no class, and for operators and intervals only the main class is always Spark's.
  const loose =
    /^(!INVALID_INTERVAL_FORMAT|!INTERVAL_(?=ARITH)\w+|!DATATYPE_MISMATCH(?=\.(BINARY_OP|UNEXPECTED_INPUT))).*/;
  const [a, b] = [ours, expected].map((outcome) => outcome?.replace(loose, '$1'));
  return a === undefined || a === b || (b === '!' && a.startsWith('!'));
}

/** Where folding or the engine differs from `expected`. */
export async function faultsOf(spark: SparkSession, one: EdgeCase, expected: Outcomes): Promise<string[]> {
  const rows = rowsOf(one.types);
  const faults: string[] = [];
  const check = (way: string, at: number, ours: string | undefined): void => {
    const what = at === 0 ? 'its type' : rows[at - 1].map((cell) => cell.replace(/cast\(| AS .*/g, '')).join(', ');
    if (!agrees(one.expr, ours, expected[at]))
      faults.push(`${one.expr} of ${one.types.join(', ')}, ${way}: ${what} gives ${ours}, not ${expected[at]}`);
  };
  const constants = folded(one);
  check('analysed', 0, constants[0]);
  if (faults.length > 0 || expected.length === 1) return faults;
  // Spark does not parse one side of an operator when the other is null, and so misses its error.
  const isSpared = (at: number): boolean =>
    expected[at] === 'null' &&
    rows[at - 1].some((cell) => cell.startsWith('cast(NULL')) &&
    (constants[at]?.startsWith('!CAST') ?? one.types.includes('string'));
  const positions = rows.map((_, at) => at + 1).filter((at) => !isSpared(at));
  for (const at of positions) check('folded', at, constants[at]);
  const failing = positions.filter((at) => expected[at].startsWith('!'));
  const tried = failing.filter((_, at) => at % Math.ceil(failing.length / FAILURES_TRIED) === 0);
  for (const batch of [positions.filter((at) => !failing.includes(at)), ...tried.map((at) => [at, at])]) {
    if (batch.length === 0) continue;
    const [type, ...values] = await engineOutcomes(
      spark,
      `SELECT ${one.expr} FROM ${table(batch.map((at) => rows[at - 1]))}`,
    );
    if (values.length === 0) check('in the engine', batch[0], type);
    for (const [index, value] of values.entries()) check('in the engine', batch[index], value);
  }
  return faults;
}
