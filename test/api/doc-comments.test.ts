import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import Zip from 'adm-zip';
import { examplesApp, publicNames } from './public-names.js';

/** The examples of the connectors need their databases, so the live tests in test/connectors run them. */
const CONNECTORS = {
  'sparklet/jdbc': { url: '' },
  'sparklet/hbase': { url: '' },
  'sparklet/cassandra': { contactPoints: [''], localDataCenter: '', keyspace: '' },
};

test('each public name has an example that uses it', () => {
  const names = ['sparklet', ...Object.keys(CONNECTORS)].flatMap(publicNames);
  const isShown = ({ name, example, inherits }) =>
    example
      ? example.includes(name === 'SparkStatusTracker' ? 'statusTracker' : name.split('.').at(-1))
      : inherits.some((base) => names.some((other) => other.name === base && isShown(other)));
  for (const known of [
    'RDD.map',
    'SparkFiles.get',
    'Sink.commit',
    'StatCounter.mean',
    'HBaseSink.open',
    'perExecutor',
  ]) {
    assert.ok(
      names.some(({ name }) => name === known),
      known,
    );
  }
  assert.deepEqual(
    names.filter((each) => !isShown(each)).map(({ name }) => name),
    [],
  );
});

test('the examples compile, and give the values shown', (t) => {
  const app = examplesApp(t, 'sparklet');
  const model = new Zip();
  model.addFile('weights.txt', Buffer.from('1'));
  model.writeZip(join(app.folder, 'given', 'model.zip'));
  app.typeCheck();
  app.run();
});

for (const [entry, constants] of Object.entries(CONNECTORS)) {
  test(`the examples of ${entry} compile`, (t) => void examplesApp(t, entry, constants).typeCheck());
}
