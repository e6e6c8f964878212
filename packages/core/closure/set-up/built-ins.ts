const CLASSES =
  'Object Function Array String Number BigInt Boolean Date RegExp Map Set WeakMap WeakSet Promise Uint8Array';

/** What apps and polyfills patch, each with its path from the global object. */
export const BUILT_INS: readonly [path: readonly string[], owner: object][] = [
  ...CLASSES.split(' ').flatMap((name) => [[name], [name, 'prototype']]),
  ['Error', 'prototype'],
  ['Math'],
  ['JSON'],
  ['Reflect'],
].map((path) => [path, path.reduce<object>((owner, key) => Reflect.get(owner, key), globalThis)]);
