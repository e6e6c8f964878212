import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import fc from 'fast-check';
import { settle } from '../../packages/core/settings/layers.js';
import { noticesFor } from '../../packages/core/settings/notices.js';
import { REDACTED, type SettingKey, Settings } from '../../packages/core/settings/settings.js';
import { table } from '../../packages/core/settings/table.js';
import { formatBytes, formatDuration, GiB, MiB, parseBytes, parseDuration } from '../../packages/core/units.js';
import { quoteWord, splitWords } from '../../packages/core/words.js';
import { SparkConf } from '../../packages/driver/conf/spark-conf.js';

test('every default has the form of its setting', () => {
  for (const key of Object.keys(table) as SettingKey[]) {
    assert.equal(new Settings().get(key) === undefined, table[key].defaultText === undefined, key);
  }
});

test("sizes and times follow Spark's syntax", () => {
  const sizes = { '1': 1, '2b': 2, '1k': 1024, ' 512M ': 512 * MiB, '2gb': 2 * GiB, '1GiB': GiB };
  for (const [text, bytes] of Object.entries(sizes)) assert.equal(parseBytes(text), bytes, text);
  for (const text of ['', '1.5g', '-1g', '1 g', 'g', '1x', '99999p']) assert.equal(parseBytes(text), undefined, text);
  assert.equal(parseBytes('3', 'm'), 3 * MiB);
  const times = { '5': 5, '1000us': 1, '2S': 2000, '1m': 60_000, '1min': 60_000, '1d': 86_400_000, '-1': -1 };
  for (const [text, ms] of Object.entries(times)) assert.equal(parseDuration(text), ms, text);
  for (const text of ['', '1.5s', '1 s', '1sec']) assert.equal(parseDuration(text), undefined, text);
});

test('formatting never rounds up to a whole next unit', () => {
  assert.deepEqual([0, 1023, 1024, MiB - 1, 1.5 * GiB].map(formatBytes), [
    '0 B',
    '1023 B',
    '1.0 KiB',
    '1.0 MiB',
    '1.5 GiB',
  ]);
  assert.deepEqual([0, 999.9, 59_999, 90_000, 3_599_999].map(formatDuration), [
    '0 ms',
    '1.0 s',
    '1.0 min',
    '1.5 min',
    '1.0 h',
  ]);
});

test('a bad value names the key, its origin and the right form', () => {
  const settings = new Settings({ 'spark.executor.memory': '1.5g' }, { 'spark.executor.memory': 'site.conf:3' });
  assert.throws(() => settings.validate(), {
    code: 'INVALID_SETTING',
    message: 'spark.executor.memory cannot be "1.5g" (set by site.conf:3)',
    hint: /size.*512m/,
  });
  assert.throws(() => new Settings({ 'spark.executor.cores': '0' }).validate(), { hint: /at least 1/ });
});

test('the later of two spellings wins', () => {
  const spellings = ['spark.deploy.spreadOutApps', 'spark.deploy.spreadOut'];
  for (const [first, last] of [spellings, spellings.toReversed()]) {
    const settings = settle([
      { key: first, value: 'true', origin: 'first' },
      { key: last, value: 'false', origin: 'last' },
    ]);
    assert.equal(settings.get('spark.deploy.spreadOutApps'), false);
    assert.equal(settings.origin('spark.deploy.spreadOutApps'), 'last');
  }
});

test("near misses get a suggestion, JVM keys one notice, and an app's own keys none", () => {
  const keys = ['spark.executer.memory', 'spark.driver.maxresultsize', 'spark.myapp.region', 'spark.executorEnv.TZ'];
  const foreign = ['spark.kryoserializer.buffer', 'spark.executor.extraJavaOptions', 'spark.pyspark.python'];
  assert.deepEqual(noticesFor(new Settings(Object.fromEntries([...keys, ...foreign].map((key) => [key, '1'])))), [
    'spark.executer.memory is not a setting. Did you mean spark.executor.memory?',
    'spark.driver.maxresultsize is not a setting. Did you mean spark.driver.maxResultSize?',
    `Ignored, as Sparklet is Spark's core without a JVM: ${foreign.join(', ')}`,
  ]);
});

test('secrets are hidden by key, by value and inside URLs', () => {
  const secret = {
    'spark.authenticate.secret': 'a',
    'spark.hadoop.fs.s3a.access.key': 'b',
    'spark.executorEnv.API_TOKEN': 'c',
    'spark.myapp.options': 'user=me password=d',
    'spark.myapp.url': 'postgres://me:e@db/sales',
  };
  const shown = new Settings({ ...secret, 'spark.master': 'spark://host:7077' }).redacted();
  for (const key of Object.keys(secret)) assert.equal(shown[key], REDACTED, key);
  assert.equal(shown['spark.master'], 'spark://host:7077');
  const narrowed = new Settings({ ...secret, 'spark.redaction.regex': 'nothing' });
  assert.equal(narrowed.redacted()['spark.authenticate.secret'], REDACTED);
});

test('SparkConf reads typed values, and a clone stands alone', () => {
  const conf = new SparkConf(false).setAll({
    'spark.a.n': 7,
    'spark.a.on': true,
    'spark.a.size': '2g',
    'spark.a.time': '2min',
  });
  assert.equal(conf.getInt('spark.a.n'), 7);
  assert.equal(conf.getBoolean('spark.a.on'), true);
  assert.equal(conf.getSizeAsMb('spark.a.size'), 2048);
  assert.equal(conf.getSizeAsKb('spark.a.n'), 7);
  assert.equal(conf.getTimeAsSeconds('spark.a.time'), 120);
  assert.equal(conf.getDouble('spark.a.missing', 0.5), 0.5);
  assert.equal(conf.get('spark.executor.memory'), '1g');
  assert.throws(() => conf.getInt('spark.a.size'), { code: 'INVALID_SETTING' });
  assert.throws(() => conf.get('spark.a.missing'), { code: 'SETTING_NOT_SET' });
  assert.throws(() => conf.set('spark.a.n', null as never), { code: 'INVALID_SETTING' });

  const clone = conf.clone().setIfMissing('spark.a.n', 8).remove('spark.a.on').setExecutorEnv({ TOKEN: 'hush' });
  assert.equal(clone.get('spark.a.n'), '7');
  assert.deepEqual([conf.contains('spark.a.on'), clone.contains('spark.a.on')], [true, false]);
  assert.deepEqual(clone.getExecutorEnv(), [['TOKEN', 'hush']]);
  assert.doesNotMatch(clone.toDebugString(), /hush/);
});

test('quoted words come back unchanged, from splitWords and from a real shell', () => {
  const word = fc.string({ unit: fc.constantFrom(...'a \'"\\$`*;\n#~=é') });
  for (const words of fc.sample(fc.array(word, { minLength: 1 }), { seed: 1, numRuns: 40 })) {
    const line = words.map(quoteWord).join(' ');
    assert.deepEqual(splitWords(line), words);
    assert.equal(execFileSync('sh', ['-c', `printf '%s|' ${line}`], { encoding: 'utf8' }), `${words.join('|')}|`);
  }
  assert.deepEqual(splitWords('-Da="b \\"c\\""  d\\ e'), ['-Da=b "c"', 'd e']);
});
