import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { packageRoot } from '../../packages/core/home.js';
import { log4jAssignments } from '../../packages/core/log/log4j.js';
import { setLogLevel } from '../../packages/core/log/logger.js';
import { readSettingsFile } from '../../packages/core/settings/files.js';
import { settle } from '../../packages/core/settings/layers.js';
import { noticesFor } from '../../packages/core/settings/notices.js';

setLogLevel('off');
const folder = mkdtempSync(join(tmpdir(), 'sparklet-settings-'));
after(() => rmSync(folder, { recursive: true }));

function write(name: string, content: string | Buffer): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

function read(name: string, content: string | Buffer): Record<string, string> {
  return settle(readSettingsFile(write(name, content))).entries();
}

function template(name: string): string {
  return readFileSync(join(packageRoot, 'conf', `${name}.template`), 'utf8');
}

test('properties files have the syntax of java.util.Properties', () => {
  const lines = [
    '# comment',
    '  ! comment',
    'spark.blank   a b  ',
    'spark.equals = c=d # kept',
    'spark.colon:"quoted"',
    'spark.long one,\\',
    '    two',
    String.raw`spark.escapes \u00e9\tx\\y`,
    String.raw`spark.lf=\n`,
    String.raw`spark.crlf \t\r\n  `,
    'spark.bare',
    'spark.twice 1',
    'spark.twice 2',
    'other.key dropped',
  ];
  const settings = settle(readSettingsFile(write('a.conf', lines.join('\n'))));
  assert.deepEqual(settings.entries(), {
    'spark.blank': 'a b',
    'spark.equals': 'c=d # kept',
    'spark.colon': '"quoted"',
    'spark.long': 'one,two',
    'spark.escapes': 'é\tx\\y',
    'spark.lf': '\n',
    'spark.crlf': '\r\n',
    'spark.bare': '',
    'spark.twice': '2',
  });
  assert.equal(settings.origin('spark.twice'), `${join(folder, 'a.conf')}:13`);
});

test('a file reads the same however an editor saved it', () => {
  const text = 'spark.app.name café\nspark.master local[2]\n';
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
  const saved = [
    `\ufeff${text}`,
    text.replaceAll('\n', '\r\n'),
    text.replaceAll('\n', '\r'),
    text.replaceAll(' ', '\t').trimEnd(),
    Buffer.from(text, 'latin1'),
    Buffer.concat([Buffer.from('# déjà\n', 'latin1'), Buffer.from(text)]),
    utf16,
    utf16.subarray(2),
    Buffer.from(utf16).swap16(),
  ];
  for (const content of saved) {
    assert.deepEqual(read('b.conf', content), { 'spark.app.name': 'café', 'spark.master': 'local[2]' });
  }
  assert.deepEqual(read('empty.conf', ''), {});
  assert.throws(() => read('binary.conf', Buffer.from([80, 75, 3, 4, 0, 0])), { message: /not a text file/ });
});

test('YAML may nest, and its scalars keep their text', () => {
  const yaml = 'spark:\n  executor: { memory: 2g }\n  app.name: 007\nspark.files: [a.txt, b.txt]\nspark.empty:\n';
  assert.deepEqual(read('c.yaml', yaml), {
    'spark.executor.memory': '2g',
    'spark.app.name': '007',
    'spark.files': 'a.txt,b.txt',
    'spark.empty': '',
  });
  assert.deepEqual(read('empty.yaml', '# nothing yet\n'), {});
  for (const bad of ['spark.a: [1', 'spark.master local', 'spark.a: [{ b: 1 }]', 'spark: &x { a: *x }']) {
    assert.throws(() => read('bad.yml', bad), { code: 'INVALID_SETTINGS_FILE', message: /bad\.yml/ }, bad);
  }
});

test('the template sets nothing, and is valid with its defaults switched on', () => {
  assert.deepEqual(read('plain.conf', template('spark-defaults.conf')), {});
  const path = write('on.conf', template('spark-defaults.conf').replace(/^# (spark\S+ \S)/gm, '$1'));
  const settings = settle(readSettingsFile(path)).validate();
  assert.equal(settings.raw('spark.executor.memory'), '1g');
  assert.deepEqual(noticesFor(settings), []);
});

test('log4j files of both generations give levels', () => {
  const levels = (name: string, lines: string[]): Record<string, string> =>
    settle(log4jAssignments([write(name, lines.join('\n'))])).entries();
  const first = [
    'root.logger=INFO,console',
    `log4j.rootLogger=\${root.logger}`,
    'log4j.logger.org.apache.spark.scheduler=DEBUG, file',
    'log4j.appender.console=org.apache.log4j.ConsoleAppender',
  ];
  assert.deepEqual(levels('log4j.properties', first), {
    'spark.log.level': 'info',
    'spark.log.loggers': 'scheduler=debug',
  });
  const second = [
    'logger.all.name = org.apache.spark',
    `logger.all.level = \${sys:level:-error}`,
    'rootLogger.level = info',
    'logger.net.level = off',
    'logger.net.name = rpc',
    'appender.console.layout.type = JsonTemplateLayout',
  ];
  assert.deepEqual(levels('log4j2.properties', second), {
    'spark.log.level': 'error',
    'spark.log.loggers': 'rpc=off',
    'spark.log.structuredLogging.enabled': 'true',
  });
  for (const name of ['log4j.properties', 'log4j2.properties']) {
    assert.deepEqual(levels(name, [template(name)]), { 'spark.log.level': 'warn' });
  }
});
