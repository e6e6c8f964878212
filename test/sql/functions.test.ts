import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { SparkSession } from '../../packages/sql/entries/sql.js';
import { functionTable } from '../../packages/sql/functions/table.js';
import { EDGE_CASES } from './functions/edge-cases.js';
import { faultsOf, folded } from './functions/edges.js';
import { EXAMPLES, LISTED, onColumns } from './functions/examples.js';
import { ZONE } from './functions/outcomes.js';
import { hiveText } from './golden/hive-text.js';
import { sessionWith } from './layouts.js';

const spark = SparkSession.builder()
  .master('local[1]')
  .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF', 'spark.sql.session.timeZone': 'UTC' })
  .getOrCreate();
after(() => spark.stop());

/** The first value, or the error's class. */
function first(query: string): Promise<string> {
  return spark
    .sql(query)
    .collectValues()
    .then(
      ({ fields, rows }) => hiveText(rows[0][0], fields[0].type, 'UTC'),
      (error) => error.code ?? error.stack,
    );
}

test('every function has one entry, with an example', () => {
  const names = functionTable.flatMap(({ name, aliases = [] }) => [name, ...aliases]);
  assert.deepEqual(
    names.filter((name, at) => names.indexOf(name) !== at),
    [],
  );
  assert.deepEqual(
    LISTED.filter(({ example }) => !example).map(({ name }) => name),
    [],
  );
});

test("every function's example gives its result, on constants and on columns", async () => {
  const faults: string[] = [];
  for (const { query, result } of EXAMPLES) {
    for (const form of [query, onColumns(query)].filter((each) => each !== undefined)) {
      const actual = await first(form);
      if (actual !== result) faults.push(`${form} gives ${actual}, not ${result}`);
    }
  }
  assert.deepEqual(faults, []);
});

test('on edge values, the engine gives what folding gives', async () => {
  const session = sessionWith(spark, { 'spark.sql.session.timeZone': ZONE });
  const faults: string[] = [];
  let compared = 0;
  for (const one of EDGE_CASES.filter((_, at) => at % 41 === 0)) {
    const expected = folded(one);
    if (expected.includes(undefined)) continue;
    compared += expected.length - 1;
    faults.push(...(await faultsOf(session, one, expected as string[])));
  }
  assert.deepEqual(faults, []);
  assert.ok(compared > 2000);
});

test('a sum of products goes on past 18 digits', async () => {
  const rows = 'SELECT cast(x AS decimal(15,2)) AS x FROM VALUES (9999999999999.99), (0.01) AS t(x)';
  assert.equal(await first(`SELECT sum(x * x) FROM (${rows})`), '99999999999999800000000000.0002');
});

test('a random value that a function repeats is drawn once', async () => {
  assert.equal(await first('SELECT count(*) FROM range(1000) WHERE nullif(int(rand() * 2), 0) = 0'), '0');
  assert.equal(await first('SELECT count(*) FROM range(1000) WHERE int(rand() * 2) * 2 BETWEEN 1 AND 1'), '0');
});

test('calls that repeat their argument may be nested deep', async () => {
  const nested = (wrap: (inner: string) => string): string => Array(30).fill(0).reduce(wrap, 'id');
  assert.equal(await first(`SELECT sum(${nested((inner) => `nullif(${inner}, 2)`)}) FROM range(4)`), '4');
  assert.equal(await first(`SELECT sum(${nested((inner) => `${inner} / id * id`)}) FROM range(1, 3)`), '3.0');
});

test('what is refused says why, with its class', async () => {
  const refusals = {
    'no_such_function(1)': 'UNRESOLVED_ROUTINE',
    'approx_count_distinct(id)': 'UNSUPPORTED_FEATURE',
    'rand(7)': 'UNSUPPORTED_FEATURE',
    "string(X'FF')": 'UNSUPPORTED_FEATURE',
    'abs(1, 2)': 'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
    'abs(DISTINCT id)': 'INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX',
    'abs(x -> x)': 'INVALID_LAMBDA_FUNCTION_CALL.NON_HIGHER_ORDER_FUNCTION',
    'round(1.5, int(id))': 'DATATYPE_MISMATCH.NON_FOLDABLE_INPUT',
    'percentile(id, 2)': 'DATATYPE_MISMATCH.VALUE_OUT_OF_RANGE',
    'id + 9223372036854775807 > 2': 'ARITHMETIC_OVERFLOW',
    'assert_true(id > 0)': 'USER_RAISED_EXCEPTION',
  };
  for (const [call, code] of Object.entries(refusals))
    assert.equal(await first(`SELECT ${call} FROM range(2)`), code, call);
});
