import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { fixedRecords } from '../../packages/io/formats/binary/tasks.js';
import { records as jsonRecords } from '../../packages/io/formats/json/tasks.js';
import { fromJson, toJson } from '../../packages/io/formats/json-text.js';
import { encoder as textWriter, wholeFiles } from '../../packages/io/formats/text/tasks.js';
import type { Reader } from '../../packages/io/input/split-input.js';
import { canonicalEncoding } from '../../packages/io/text/encoding.js';
import { SplitLines } from '../../packages/io/text/lines.js';
import { encode, MemoryFile } from './memory-file.js';

const lines =
  (encoding?: string): Reader<string> =>
  (input) =>
    new SplitLines(input, encoding && canonicalEncoding(encoding)).read();

function expectedLines(text: string): string[] {
  const all = text.split(/\r\n|\r|\n/);
  return all.at(-1) === '' ? all.slice(0, -1) : all;
}

// U+010A, U+0A0D and U+0D0A have the bytes of line ends inside them in UTF-16.
const UNICODE = ['a', 'bc', ' ', '\n', '\r', '\r\n', 'é', '語', '😀', '\u010a', '\u0a0d', '\u0d0a'];
const FORMS = [
  { encoding: 'utf8', mark: '', pieces: UNICODE },
  ...['utf8', 'utf16le', 'utf16be', 'utf32le', 'utf32be'].map((encoding) => ({
    encoding,
    mark: '\ufeff',
    pieces: UNICODE,
  })),
  { encoding: 'utf16be', mark: '', pieces: UNICODE },
  { encoding: 'gbk', mark: '', pieces: ['a', '\n', '\r', '语', '亅'] },
  { encoding: 'shift_jis', mark: '', pieces: ['a', '\n', '\r', '表', 'ｱ'] },
  { encoding: 'windows-1252', mark: '', pieces: ['a', '\n', '\r', '€', '…', 'é'] },
];

for (const { encoding, mark, pieces } of FORMS) {
  test(`${encoding}${mark && ' with a mark'} gives the same lines at any split and any chunk size`, async () => {
    const text = fc.array(fc.constantFrom(...pieces), { maxLength: 90, size: 'max' }).map((parts) => parts.join(''));
    const size = fc.integer({ min: 1, max: 80 });
    const property = fc.asyncProperty(text, size, size, async (text, splitBytes, chunkBytes) => {
      const file = new MemoryFile(iconv.encode(mark + text, encoding), { chunkBytes });
      assert.deepEqual(await file.read(lines(mark ? undefined : encoding), splitBytes), expectedLines(text));
      assert.deepEqual(file.warnings, []);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
}

test('a line that begins exactly on a boundary belongs to the earlier split', async () => {
  const file = new MemoryFile('aaa\nbbb\nccc\n');
  assert.deepEqual(await file.readEach(lines(), file.splits(4)), [['aaa', 'bbb'], ['ccc'], []]);
});

test('a byte-order mark is removed only at the start, and beats the option', async () => {
  assert.deepEqual(await new MemoryFile('\ufeff').read(lines()), []);
  assert.deepEqual(await new MemoryFile('\ufeffé\n\ufeffb').read(lines('gbk'), 3), ['é', '\ufeffb']);
});

test('UTF-16 without a mark is recognised', async () => {
  for (const encoding of ['utf16le', 'utf16be']) {
    assert.deepEqual(await new MemoryFile(iconv.encode('one\r\ntwö', encoding)).read(lines(), 5), ['one', 'twö']);
  }
});

test('invalid bytes become U+FFFD, with one warning that names the file and the option', async () => {
  const file = new MemoryFile(Buffer.from('caf\xe9\nna\xefve\n\xe8\xaa', 'latin1'), { chunkBytes: 3, path: '/a.txt' });
  assert.deepEqual(await file.read(lines()), ['caf\ufffd', 'na\ufffdve', '\ufffd']);
  assert.equal(file.warnings.length, 1);
  assert.match(file.warnings[0], /\/a\.txt .*not valid UTF-8.*encoding: 'windows-1252'/);
});

test('a line past the limit is refused before the rest of it is read', async () => {
  const metrics = { inputBytes: 0 };
  const file = new MemoryFile(Buffer.alloc(8 << 20, 'x'), { maxRecordBytes: 1 << 20, metrics });
  await assert.rejects(file.read(lines()), { code: 'RECORD_TOO_LARGE', hint: /spark\.files\.maxRecordSize/ });
  assert.ok(metrics.inputBytes < 2 << 20);
});

test('a file of another kind is not taken for text', async () => {
  for (const [head, hint] of [
    ['\x1f\x8b\x08\0', /\.gz/],
    ['PK\x03\x04', /CSV/],
    ['PAR1\x15', /parquetFile/],
  ] as const) {
    await assert.rejects(new MemoryFile(Buffer.from(head, 'latin1')).read(lines()), {
      code: 'WRONG_FILE_FORMAT',
      hint,
    });
  }
});

test('a file that shrank after it was listed is an error', async () => {
  const file = new MemoryFile('a\nb\n');
  await assert.rejects(file.readEach(lines(), [{ path: '/a', start: 0, end: 9, sizeBytes: 9 }]), {
    code: 'FILE_CHANGED',
  });
});

test('a whole file keeps its line ends and loses its mark', async () => {
  const file = new MemoryFile(iconv.encode('\ufeffa\r\nb\r', 'utf16le'), { chunkBytes: 3, path: '/a b.txt' });
  assert.deepEqual(await file.read(wholeFiles(undefined)), [['file:/a b.txt', 'a\r\nb\r']]);
});

test('fixed records are the same at any split, and a short last one is bad', async () => {
  const records = fixedRecords(3);
  for (let splitBytes = 1; splitBytes <= 10; splitBytes++) {
    const read = await new MemoryFile('abcdefghi', { chunkBytes: 2 }).read(records, splitBytes);
    assert.deepEqual(read.map(String), ['abc', 'def', 'ghi']);
    await assert.rejects(new MemoryFile('abcdefgh').read(records, splitBytes), /byte 6: it has only 2 of 3 bytes/);
  }
});

test('a bad JSON line is named by its number in the file, whichever split meets it', async () => {
  const text = '{"a":1}\n\n{"a":2}\r\n{"a":\n{"a":3}\n';
  const json = jsonRecords(undefined);
  for (let splitBytes = 1; splitBytes <= text.length; splitBytes++) {
    await assert.rejects(new MemoryFile(text).read(json, splitBytes), { code: 'BAD_RECORD', message: /file, line 4:/ });
    let skipped = 0;
    const file = new MemoryFile(text, { onSkipped: () => skipped++ });
    assert.deepEqual(await file.read(json, splitBytes), [{ a: 1 }, { a: 2 }, { a: 3 }]);
    assert.equal(skipped, 1);
  }
});

test('long integers survive JSON, and digits in strings and fractions are left alone', () => {
  const text =
    '{"id":9007199254740993,"low":[-9223372036854775808],"safe":1234567890123456,"s":"a\\": 12345678901234567890"}';
  const value = { id: 9007199254740993n, low: [-(2n ** 63n)], safe: 1234567890123456, s: 'a": 12345678901234567890' };
  assert.deepEqual(fromJson(text), value);
  assert.equal(toJson(value), text);
  assert.deepEqual(fromJson('[12345678901234567890.5, 0.12345678901234567890]'), [
    Number('12345678901234567890.5'),
    Number('0.12345678901234567890'),
  ]);
});

test("Python's NaN and Infinity are read, but no other invalid JSON", () => {
  assert.deepEqual(fromJson('{"a":NaN,"b":[-Infinity,"NaN"]}'), { a: NaN, b: [-Infinity, 'NaN'] });
  for (const text of ['{NaN:1}', '[NaNa]', '[09007199254740993]', '[NaN,]'])
    assert.throws(() => fromJson(text), SyntaxError);
});

test('text output is UTF-8, wherever the wide characters lie', () => {
  const line = fc.array(fc.constantFrom('a', 'é', '語', '😀')).map((parts) => parts.join(''));
  const property = fc.property(fc.array(line), (lines) => {
    assert.equal(encode(textWriter(), lines).toString(), lines.map((text) => `${text}\n`).join(''));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('text output keeps strings as they are, and loses nothing of other records', () => {
  const records = [
    'a "b"',
    1.5,
    NaN,
    null,
    ['k', undefined],
    { m: new Map([['a', new Set([1n])]]), b: Buffer.from('hi') },
  ];
  const expected = 'a "b"\n1.5\nNaN\nnull\n["k",null]\n{"m":{"a":[1]},"b":"aGk="}\n';
  assert.equal(encode(textWriter(), records).toString(), expected);
  assert.equal(toJson([new Date(0), -Infinity, new Map([[1, 2]])]), '["1970-01-01T00:00:00.000Z","-Infinity",[[1,2]]]');
  const cycle: unknown[] = [];
  cycle.push(cycle);
  for (const record of [undefined, cycle, { f: () => 1 }]) {
    assert.throws(() => encode(textWriter(), [record]), { code: 'UNWRITABLE_RECORD' });
  }
});
