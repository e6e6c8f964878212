import assert from 'node:assert/strict';
import { test } from 'node:test';
import { originOf } from '../../packages/core/closure/functions.js';
import { onlyReads } from '../../packages/core/closure/read-only.js';

const HELPERS = `
  const first = (a) => a[0], clear = (a) => a.fill(0), same = (a) => a, plus = (x, y) => x + y;
  const second = (x, a) => first(a.subarray(1)), endless = (a) => endless(a), rest = (...all) => all[0].fill(0);
  function sneaky() { arguments[0].fill(0); }`;

function reads(body: string, shape = {}): boolean {
  const f = new Function('b', `${HELPERS}; return (i, out) => { ${body} };`)();
  return onlyReads(originOf(f), 'b', { fields: undefined, hasBuffer: false, ...shape });
}

const lines = (text: string): string[] => text.trim().split(/\n\s*/);

test('a function that only reads a broadcast array is told from one that may do more', () => {
  const readers = `
    return b.value[i] + b.value.length + b?.value?.[0] + b.id
    const a = b.value, { length } = a; for (const x of a) out[x] = a[length - 1]
    const { value } = b; return [...value.subarray(1, 3)].concat(value.slice(), Array.from(value), new Int32Array(value))
    return b.value.reduce(plus, 0) + b.value.reduce((sum, x, at, all) => sum + all[at]) + b.value.indexOf(3)
    return second(i, b.value) + (i ? b.value : out)[0]
    const a = b.value; return out.map((a) => a.fill(0)).map((x) => a[x])
    return b.value.slice().fill(0)`;
  const others = `
    b.value[i] = 1
    b.value[i]++
    b.value[i] ||= 1
    [b.value[0]] = out
    [...b.value[0]] = out
    ({ x: b.value[0] = 1 } = out)
    ({ x: b.value[0] } = out)
    for (b.value[0] of out);
    b.value.sort()
    b.value[out](0)
    b.value['fill'](0)
    b.value.subarray(1).fill(0)
    const a = b.value, c = a; c[0] = 1
    var a; var a = b.value; a[0] = 1
    const { fill, buffer } = b.value
    const { ...all } = b
    (out ?? b.value).fill(0)
    return b.value
    return b
    return { a: b.value }
    out.a = b.value
    out.push(b.value)
    clear(b.value)
    same(b.value).fill(0)
    endless(b.value)
    rest(b.value)
    sneaky(b.value)
    second(...out, b.value)
    const first = clear; first(b.value)
    b.value.forEach((x, at, all) => all.fill(0))
    b.value.forEach(out)
    new Uint8Array(b.value.buffer)[0] = 1
    new Array(b.value)[0].fill(0)
    Buffer.from(b.value.buffer)
    Object.assign(b.value, out)
    new TextDecoder().decode(b.value)
    const a = b.value; eval('a[0] = 1')`;
  for (const body of lines(readers)) assert.equal(reads(body), true, body);
  for (const body of lines(others)) assert.equal(reads(body), false, body);
  assert.equal(reads('b.value.slice().fill(0)', { hasBuffer: true }), false);
});

test('the arrays are followed out of their holder, whose other fields may go anywhere', () => {
  const shape = { fields: ['w', '0'] };
  const readers = `
    const { w, names } = b.value; out.push(names); return w[i]
    return b.value[i][0] + first(b.value.w) + b.value.names.get(i)
    const [a] = b.value; for (const row of b.value) out.push(row[0] + a[0])`;
  const others = `
    b.value.w[0] = 1
    b.value[i].fill(0)
    b.value.w = out
    const { w: a } = b.value; clear(a)
    const [a] = b.value; clear(a)
    for (const row of b.value) clear(row)
    b.value.forEach(clear)
    return { ...b.value }
    Array.from(b.value)[0].fill(0)`;
  for (const body of lines(readers)) assert.equal(reads(body, shape), true, body);
  for (const body of lines(others)) assert.equal(reads(body, shape), false, body);
});
