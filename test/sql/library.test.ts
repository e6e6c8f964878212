import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { SparkSession } from 'sparklet/sql';
import { civilOf, daysOf } from '../../packages/sql/types/datetime-calendar.js';
import { known, textOf, ZONE } from './library/known.js';
import { answerOf } from './spark/answers.js';

const spark = SparkSession.builder()
  .master('local[1]')
  .config({ 'spark.ui.enabled': false, 'spark.log.level': 'OFF', 'spark.sql.session.timeZone': ZONE })
  .getOrCreate();
after(() => spark.stop());

for (const form of ['onConstants', 'onColumns'] as const) {
  test(`edge values of strings, times, collections and JSON give Spark's answers ${form}`, async () => {
    for (const one of known) assert.equal(textOf(await answerOf(spark.sql(one[form]))), one.expected, one[form]);
  });
}

test('what would not mean what it does in Spark is refused while the query is analysed', async () => {
  const refused = [
    "s rlike '(?iu)é'",
    "s rlike '(a)?\\\\1'",
    "regexp_replace(s, '(a*)*', '')",
    "regexp_extract(s, '(?:(a)|b)+(?=x)', 1)",
    "date_format(s, 'zzz')",
    "format_string('%e', 1d)",
    "format_number(1, '#.#')",
    "from_json(s, 'a int', map('mode', 'FAILFAST'))",
    'hash(make_interval(1))',
    `${'transform(array(1), x -> '.repeat(6)}1${')'.repeat(6)}`,
  ];
  for (const expression of refused) {
    const frame = spark.sql(`select ${expression} from values ('a') as t(s)`);
    await assert.rejects(frame.schema(), { code: 'UNSUPPORTED_FEATURE' }, expression);
  }
});

test('a literal that cannot be a key of the map fails with no rows', async () => {
  const frame = spark.sql('select m.name from values (map(1, 2)) as t(m) where false');
  await assert.rejects(frame.collect(), { code: 'CAST_INVALID_INPUT' });
});

test('LIKE ends on a pattern that would take a backtracking matcher for ever', async () => {
  const rows = await spark.sql("select repeat('a', 200) like concat(repeat('%a', 30), 'b') as fits").collect();
  assert.deepEqual(rows, [{ fits: false }]);
});

test('a value that a count would make too large fails at once', async () => {
  for (const expression of [
    "repeat('ab', n)",
    "lpad('a', n)",
    'array_repeat(1, n)',
    'sequence(1, n)',
    'array_insert(array(1), n, 1)',
  ]) {
    const frame = spark.sql(`select ${expression} from values (2000000000) as t(n)`);
    await assert.rejects(frame.collect(), { code: 'COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION' }, expression);
  }
});

test("the calendar agrees with JavaScript's over a whole cycle of 400 years, on both sides of year 0", () => {
  for (let days = -800_000; days < -650_000; days++) {
    const date = new Date(days * 86_400_000);
    const civil = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()] as const;
    assert.equal(`${civilOf(days)} ${daysOf(...civil)}`, `${civil} ${days}`);
  }
});
