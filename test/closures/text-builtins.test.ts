import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runInThisContext } from 'node:vm';
import { capture } from '../../packages/core/closure/capture.js';
import { instantiate } from '../../packages/core/closure/instantiate.js';
import { Random } from '../support/random.js';

const copy = (f) => instantiate(capture(f, 'map', { warnOnAssign: false }));

function outcome(f, input) {
  try {
    return { value: f(input) };
  } catch (error) {
    return { thrown: String(error) };
  }
}

const ODD = ['', '-', '.', '-.', '-0', '-0.0', '0.', '.5', '+1', '1e3', '1.2.3', '0x1f', '1_0', '12px', '1n', '--1'];
const ODDER = ['\t1', '1\r', 'NaN', '-Infinity', '٣', '１', '/', ':', '999999999999999', '9007199254740993'];

function field(random) {
  if (random.chance(0.2)) return random.pick([...ODD, ...ODDER]);
  const digits = Array.from({ length: random.int(1, 19) }, () => random.int(0, 9));
  if (random.chance(0.8)) digits.splice(random.int(0, digits.length), 0, '.');
  return (random.chance(0.4) ? '-' : '') + digits.join('');
}

test('shipped functions split text and read numbers exactly as the built-ins do', () => {
  const functions = [
    (line) => line.split(','),
    (line) => line.split('.'),
    (line) => line.trim().toUpperCase().split(','),
    (line) => line.split('\ud83d'),
    (line) => line.split(',').map(Number),
    (line) => line.split('-').map(Number),
    (line) => line.split('e').map(Number),
    (line) => line.split(',').map(parseFloat),
    (line) => line.split(',').slice(1).map(Number),
    (line) => line.split(',').slice(1).map(Number.parseFloat),
    (line) => line.split(',').map((text) => [Number(text), parseFloat(text), Number.parseFloat(text)]),
  ];
  const random = new Random(7);
  const row = (length) => Array.from({ length }, () => field(random)).join(',');
  const lines = [...Array.from({ length: 4000 }, () => row(random.int(0, 9))), ...[1023, 1024, 1025].map(row), '😀,😀'];
  for (const f of functions) {
    const shipped = copy(f);
    assert.match(String(shipped), /\$split/);
    for (const line of lines) assert.deepEqual(shipped(line), f(line), `${f} on ${line}`);
  }
});

test('values that are not text meet their own methods and the usual errors', () => {
  const own = { split: (separator) => [separator, '4'], map: (f) => f('3'), valueOf: () => 9 };
  const sparse = Object.assign([], { 0: '1', 2: 3n });
  const inputs = [own, sparse, null, undefined, 5, 5n, true, Symbol('s'), new String('1,2'), new Uint8Array(2)];
  const functions = [(x) => x.split(','), (x) => x.split(',').map(Number), (x) => x.map(Number)];
  functions.push(
    (x) => x.trim().split(','),
    (x) => x.name.split(','),
  );
  for (const f of [...functions, (x) => Number(x), (x) => parseFloat(x)]) {
    for (const input of inputs) assert.deepEqual(outcome(copy(f), input), outcome(f, input), String(f));
  }
});

test('a call keeps its meaning wherever and however it is written', () => {
  const sources = [
    '(s) => { return(s).split(",") }',
    '(s) => { return"1 2".split(" ").map(Number) }',
    '(s) => s.split(",")[1].split(".").map(Number).map(Number)',
    '(s) => s\n  .split((","),)\n  // why\n  .map(Number,)',
    '(s) => [(s.split(",")).map(Number), (s.split)(","), (0, s).split(","), (Number)(s), s.split(",", 1)]',
    '(s) => [s.none?.split(","), s.none?.x.split(",").map(Number), s.split?.(","), s.split(",")?.[0]]',
    '(s) => [Number(), Number(...[s]), new Number("1"), Number?.("2"), Number(Number("3")), Number.isNaN(s)]',
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is source code.
    '(s) => `${s.split(",")}${Number("1.50")}`',
    '(s) => { const Number = (x) => x + "!"; return [Number(s), s.split(",").map(Number), [s].map(Number)] }',
    '((parseFloat) => (s) => [parseFloat(s), s.split(",").map(parseFloat)])((x) => x.length)',
    '(function (s) { with ({ Number: () => 0 }) return Number(s) })',
    '(s) => { const $split = () => 1; return [s.split(","), $split()] }',
    '(s) => [Number("2"), Number.isNaN(s), Number.EPSILON, Number.name, Number.prototype.toFixed.call(1, 1)]',
    '(s) => [Number("2"), (1).constructor === Number, Object(1) instanceof Number]',
    '(s) => [Number("2"), parseFloat("3"), Number.parseFloat === globalThis.parseFloat]',
    '(s) => [s?.split(","), s.trim?.().split(","), s.split(",")?.map(Number), new (s.split(",").constructor)(1)]',
    '(s) => { const f = () => s.split(",")\n const g = s.split(",")\n return [f(), g] }',
    '(s) => new (class { #a = s.split(",")\n b = s.split(",").map(Number); f() { return [this.#a, this.b] } })().f()',
    '(s) => new (class extends String { #a = s.split(","); f() { return [this.#a, super.split(",")] } })(s).f()',
    '(s) => { let a = s\n s.split(",").forEach((x) => { a += x })\n return a }',
  ];
  for (const source of sources) {
    const f = runInThisContext(source);
    assert.deepEqual(copy(f)('1,2.5'), f('1,2.5'), source);
  }
});

test('Number is replaced only where it does nothing but convert', () => {
  const spy = { map: (f) => f };
  assert.notEqual(copy((x) => x.map(Number))(spy), Number);
  assert.equal(copy((x) => [x.map(Number), Number])(spy)[0], Number);
});

test('a copy can be shipped again, and its text runs anywhere', () => {
  const shipped = copy((line) => [line.split(',').map(Number), line.split(','), Number(line[0])]);
  for (const f of [copy(shipped), runInThisContext(String(shipped))]) {
    assert.deepEqual(f('1,2'), [[1, 2], ['1', '2'], 1]);
  }
});

test('a failing call is reported on its own line', () => {
  const f = runInThisContext('(line) => line\n.trim()\n\n.split(",")\n.map(Number)', { filename: '/app/lines.js' });
  for (const [input, line] of [
    [5, 2],
    [{ trim: () => 5 }, 4],
    [{ trim: () => ({ split: () => 5 }) }, 5],
  ]) {
    assert.throws(
      () => copy(f)(input),
      ({ stack }) => stack.split('\n')[1].includes(`lines.js:${line}:`),
    );
  }
});
