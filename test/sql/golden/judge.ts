// Runs one golden file in a session of its own, and sorts its statements by how they went.

import type { SparkSession } from 'sparklet/sql';
import { parseStatement } from '../../../packages/sql/syntax/parser.js';
import type { Relation } from '../../../packages/sql/syntax/tree.js';
import { typeName } from '../../../packages/sql/types/data-type.js';
import { sessionWith } from '../layouts.js';
import { type Case, casesOf, settingsOf, tableData } from './files.js';
import { hiveText } from './hive-text.js';
import { OPEN } from './open.js';

/**
 * - right: Spark's schema and rows, or a failure where Spark fails
 * - names: Spark's types and rows, under other column names
 * - open: other rows, where SQL allows several answers, or an answer where Spark crashes
 * - refused: refused by name, or in need of a statement that was
 * - error: any other failure, where Spark answers or inside Sparklet
 * - lax: an answer to a query that Spark's parser or analyser rejects
 * - wrong: other types or rows, or an answer where Spark fails as it runs
 */
export const VERDICTS = ['right', 'names', 'open', 'refused', 'error', 'lax', 'wrong'] as const;
export type Verdict = (typeof VERDICTS)[number];

export interface Outcome extends Case {
  readonly verdict: Verdict;
  /** What Sparklet gave. */
  readonly actual: string;
  readonly code?: string;
}

const ZONE = 'spark.sql.session.timeZone';
const WIDE_COLUMNS = `unique1 unique2 two four ten twenty hundred thousand twothousand fivethous tenthous odd even
  stringu1 stringu2 string4`.split(/\s+/);

/** The tables that Spark's suite makes before it runs a file. */
function makeTables(spark: SparkSession, text: string): void {
  const view = (name: string, query: string) => spark.sql(`create view ${name} as ${query}`);
  const fromFile = (name: string, file: string, columns: readonly (readonly [string, string])[]): void => {
    if (!text.includes(name)) return;
    spark
      .createDataFrame(tableData(file), columns.map(([column]) => `${column} string`).join())
      .selectExpr(...columns.map(([column, type]) => `cast(${column} as ${type})`))
      .createOrReplaceTempView(name);
  };
  if (text.includes('testdata')) view('testdata', 'select int(id) as key, string(id) as value from range(1, 101)');
  if (text.includes('arraydata')) {
    view(
      'arraydata',
      `select * from values (array(1, 2, 3), array(array(1, 2, 3))), (array(2, 3, 4), array(array(2, 3, 4)))
      as t(arraycol, nestedarraycol)`,
    );
  }
  if (text.includes('mapdata')) {
    const entries = 'sequence(1, 6 - int(id)), at -> (at, chr(96 + at) || id)';
    view('mapdata', `select map_from_entries(transform(${entries})) as mapcol from range(1, 6)`);
  }
  const wide = WIDE_COLUMNS.map((name) => [name, name.startsWith('string') ? 'string' : 'int'] as const);
  fromFile('onek', 'onek', wide);
  fromFile('tenk1', 'tenk', wide);
  fromFile('aggtest', 'agg', [
    ['a', 'int'],
    ['b', 'float'],
  ]);
}

async function answer(spark: SparkSession, sql: string) {
  const zone = spark.conf.get(ZONE) as string;
  const { fields, rows } = await spark.sql(sql).collectValues();
  const lines = rows.map((row) => row.map((value, at) => hiveText(value, fields[at].type, zone)).join('\t'));
  return { fields, lines };
}

/** Where the last key of the query's own ORDER BY ends, if it has one. */
function endOfOrder(sql: string): number | undefined {
  const statement = parseStatement(sql);
  let node: Relation | undefined = statement.kind === 'query' ? statement.query : undefined;
  while (node && /^(with|limit|windows)$/.test(node.kind) && 'input' in node) node = node.input;
  if (node?.kind !== 'sort') return undefined;
  const { place } = node;
  return place && 'end' in place && /^order/i.test(sql.slice(place.start)) ? place.end : undefined;
}

const sorted = (lines: readonly string[]): string => [...lines].sort().join('\n').trim();

/** Rows that tie may come in any order. Breaking the ties both ways shows which those are. */
async function differsOnlyInTies(spark: SparkSession, { sql, output }: Case, width: number): Promise<boolean> {
  const end = endOfOrder(sql);
  if (end === undefined) return true;
  const broken = async (direction: string): Promise<string[]> => {
    const keys = Array.from({ length: width }, (_, at) => `, ${at + 1} ${direction}`).join('');
    return (await answer(spark, sql.slice(0, end) + keys + sql.slice(end))).lines;
  };
  const [up, down, expected] = [await broken('asc'), await broken('desc'), output.split('\n')];
  for (let from = 0, to = 1; to <= up.length; to++) {
    const tied = sorted(up.slice(from, to));
    if (tied !== sorted(down.slice(from, to))) continue;
    if (tied !== sorted(expected.slice(from, to))) return false;
    from = to;
  }
  return true;
}

async function compare(spark: SparkSession, one: Case): Promise<Pick<Outcome, 'verdict' | 'actual'>> {
  const { fields, lines } = await answer(spark, one.sql);
  const schema = typeName({ kind: 'struct', fields });
  const actual = `${schema}\n${lines.join('\n')}`;
  // A plan's text is each engine's own, and so is the list of settings.
  if (!one.error && /^(explain\s|set;?$)/i.test(one.sql)) return { verdict: 'open', actual };
  const types = fields.map(({ type }) => typeName(type).replace(/[()[\]{}*+?.|^$\\]/g, '\\$&'));
  const expectedSchema = one.schema.replace(/\b(var)?char\(\d+\)(?=[,>])/g, 'string');
  const hasTypes = new RegExp(`^struct<${types.map((type) => `.*:${type}`).join(',')}>$`, 's').test(expectedSchema);
  const trimmed = (text: string): string => sorted(text.split('\n').map((line) => line.trimEnd()));
  const hasRows =
    lines.join('\n').trimEnd() === one.output ||
    ([...lines].sort().join('\n').trimEnd() === one.output && endOfOrder(one.sql) === undefined) ||
    (trimmed(lines.join('\n')) === trimmed(one.output) && (await differsOnlyInTies(spark, one, fields.length)));
  if (one.error && /^\S*(Analysis|Parse)Exception/.test(one.output)) return { verdict: 'lax', actual };
  if (one.error || !hasTypes || !hasRows) return { verdict: 'wrong', actual };
  return { verdict: schema === expectedSchema ? 'right' : 'names', actual };
}

export async function runFile(parent: SparkSession, name: string, settings = {}): Promise<Outcome[]> {
  const spark = sessionWith(parent, {
    ...settings,
    'spark.sql.testing.tablesInMemory': true,
    [ZONE]: 'America/Los_Angeles',
  });
  const cases = casesOf(name);
  makeTables(spark, cases.map(({ sql }) => sql.toLowerCase()).join());
  // After a refusal, Spark's state is not ours: these are the settings and the tables that differ.
  const refusedSettings = new Set<string>();
  const lost = new Set<string>();
  const settingOf = (sql: string) => /^(?:re)?set\s+([\w.]+)\s*(?:=|$)/i.exec(sql)?.[1];
  const run = (sql: string) => spark.sql(sql).collectValues();
  for (const setting of settingsOf(name))
    await run(`set ${setting}`).catch(() => refusedSettings.add(setting.split('=')[0].trim()));
  const outcomes: Outcome[] = [];
  for (const one of cases) {
    const key = settingOf(one.sql);
    if (key) refusedSettings.delete(key);
    const outcome = await compare(spark, one).then(
      (compared): Outcome => ({ ...one, ...compared }),
      (error): Outcome => {
        const { code = 'INTERNAL_ERROR', message } = error;
        const isMissing =
          /TABLE_OR_VIEW_NOT_FOUND|UNRESOLVED_(ROUTINE|COLUMN)/.test(code) &&
          [...lost].some((table) => new RegExp(`\\b${table}\\b`, 'i').test(message.split('\n')[0]));
        const isRefused =
          code === 'UNSUPPORTED_FEATURE' ||
          (code !== one.error && (isMissing || (code.startsWith('UNSUPPORTED_FEATURE') && !one.error)));
        const isOurs = code === 'INTERNAL_ERROR' || error.name !== 'SparkError';
        const verdict = isRefused ? 'refused' : one.error && !isOurs ? 'right' : 'error';
        return { ...one, verdict, code, actual: `${code}: ${isOurs ? error.stack : message}` };
      },
    );
    const isBlocked = refusedSettings.size > 0 && !key && outcome.verdict !== 'right';
    const isOpen =
      outcome.verdict === 'wrong' &&
      (OPEN[name]?.includes(one.number) || /^(INTERNAL_ERROR|PLAN_VALIDATION)/.test(one.error ?? ''));
    outcomes.push(
      isBlocked
        ? { ...outcome, verdict: 'refused', actual: `Without ${[...refusedSettings]}: ${outcome.actual}` }
        : isOpen
          ? { ...outcome, verdict: 'open' }
          : outcome,
    );
    if (!outcome.code || one.error) continue;
    if (key) refusedSettings.add(key);
    if (/^(use|set\s+time\s+zone)\s/i.test(one.sql)) refusedSettings.add(/^use/i.test(one.sql) ? 'USE' : ZONE);
    const changed =
      /^(?=create|with|insert|alter|truncate|declare).*?\b(?:view|table|into|function|declare)\s+(?:(?:table|if not exists|or replace|variable)\s+)*`?([\w.]+)/is.exec(
        one.sql,
      )?.[1];
    if (!changed) continue;
    lost.add(changed.toLowerCase().replace(/.*\./, ''));
    for (const what of ['view', 'table']) await run(`drop ${what} if exists ${changed}`).catch(() => {});
  }
  return outcomes;
}
