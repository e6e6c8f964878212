/** What test/samples/objects-v1/part-00000 holds, a batch for each kind of column. Never change the file. */
export const SAMPLE_BATCHES: unknown[][] = [
  [0, 255],
  [0, -1, 2 ** 31 - 1],
  [0.1, -0, Number.NaN, 2 ** 53],
  ['', 'plain', 'ascii'],
  ['é', '語😀', '\ud800'],
  [true, false],
  [null, null],
  [undefined, undefined],
  [
    ['a', 1],
    ['b', 2],
  ],
  [
    [1, ['x', 0.5]],
    [2, ['y', 1.5]],
  ],
  [[], [1], [1, 2, 3]],
  [
    { id: 1, name: 'a' },
    { id: 2, name: 'b' },
  ],
  [Float64Array.of(1, 0.5), new Float64Array()],
  [Buffer.from([0, 255]), Buffer.alloc(0)],
  [2n ** 70n, new Date(0), new Map([['k', new Set([1])]]), /a/g, Float64Array.of(0.5), 'mixed', 7],
];

/** What test/samples/objects-v2/part-00000 holds: the same, each type of typed array, and the newer kinds. */
export const SAMPLE_BATCHES_V2: unknown[][] = [
  ...SAMPLE_BATCHES,
  ...[Uint8Array, Int8Array, Uint8ClampedArray, Uint16Array, Int16Array, Uint32Array, Int32Array, Float32Array].map(
    (type) => [type.of(1, -2, 300.5), new type()],
  ),
  [new Float64Array(65).fill(0.1)],
  [BigUint64Array.of(2n ** 64n - 1n)],
  [['key', BigInt64Array.of(-1n)]],
  [new SharedArrayBuffer(3), new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0))],
];
