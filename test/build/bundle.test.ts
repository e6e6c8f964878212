// What start-up and the hot loops rely on in the bundler's output.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';

/** The source of each built file that loading `entry` loads, by its name. */
function loadedBy(entry) {
  const urls = new Set([new URL(`../../dist/${entry}.js`, import.meta.url).href]);
  const sources = new Map();
  for (const url of urls) {
    const source = readFileSync(new URL(url), 'utf8');
    sources.set(url.split('/').at(-1), source);
    for (const [, path] of source.matchAll(/^import [^"]*"(\.[^"]*)";$/gm)) urls.add(new URL(path, url).href);
  }
  return sources;
}

for (const entry of ['cli', 'index', 'task-thread']) {
  test(`${entry} loads a few files, of ASCII`, () => {
    const sources = loadedBy(entry);
    assert.ok(sources.size > 1 && sources.size <= 14, [...sources.keys()].join(' '));
    for (const [name, source] of sources) assert.equal(Buffer.byteLength(source), source.length, name);
  });
}

test('a task thread does not load the driver', () => {
  const holdsDriver = (entry) =>
    [...loadedBy(entry).values()].some((source) => /^\/\/ packages\/driver\//m.test(source));
  assert.deepEqual([holdsDriver('index'), holdsDriver('task-thread')], [true, false]);
});

test('an app that does not import sparklet/sql loads none of it', () => {
  const holdsSql = (entry) => [...loadedBy(entry).values()].some((source) => /^\/\/ packages\/sql\//m.test(source));
  assert.deepEqual(['cli', 'index', 'executor', 'task-thread', 'sql'].filter(holdsSql), ['sql']);
});

test('constants stay constants', () => {
  const source = [...loadedBy('task-thread').values()].join('\n');
  assert.match(source, /^const \w+ = .*new \w+Array\(/m);
  assert.doesNotMatch(source, /^var \w+ = .*new \w+Array\(/m);
});

test('the build imports only Node and the packages that an install brings', () => {
  const root = new URL('../../', import.meta.url);
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(new URL('package.json', root), 'utf8'));
  const imported = readdirSync(new URL('dist', root), { recursive: true })
    .filter((file) => file.endsWith('.js') && !file.startsWith('static'))
    .map((file) => readFileSync(new URL(`dist/${file}`, root), 'utf8'))
    .flatMap((source) => [...source.matchAll(/(?:^import [^"]*|\bimport\()"((?:@[\w-]+\/)?[\w-]+)["/]/gm)])
    .map(([, name]) => name);
  assert.ok(imported.includes('@grpc/grpc-js'));
  assert.deepEqual(
    imported.filter((name) => !(name in { ...dependencies, ...peerDependencies })),
    [],
  );
});
