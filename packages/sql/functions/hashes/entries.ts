import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { unsupported } from '../../errors.js';
import { hasType } from '../../types/classes.js';
import { BIGINT, BINARY, type DataType, INT, STRING } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { knownArg, typedAs } from '../compose.js';
import { checkCount, type Declared, group, mismatch, plain, shaped, takes } from '../declare.js';
import { bytesOf } from '../strings/characters.js';
import { type Hasher, murmur3, xxHash64 } from './algorithms.js';

const scratch = new DataView(new ArrayBuffer(8));

/** As Java's `BigInteger.toByteArray`. */
function twosComplement(value: bigint): Buffer {
  let size = 1;
  while (BigInt.asIntN(8 * size, value) !== value) size++;
  return Buffer.from(
    BigInt.asUintN(8 * size, value)
      .toString(16)
      .padStart(2 * size, '0'),
    'hex',
  );
}

function hashed<Seed>(hasher: Hasher<Seed>, value: Value, type: DataType, seed: Seed): Seed {
  if (value === null) return seed;
  const parts = value as readonly Value[];
  switch (type.kind) {
    case 'array':
      return parts.reduce<Seed>((hash, part) => hashed(hasher, part, type.element, hash), seed);
    case 'struct':
      return parts.reduce<Seed>((hash, part, at) => hashed(hasher, part, type.fields[at].type, hash), seed);
    case 'string':
    case 'binary':
      return hasher.bytes(bytesOf(value as string | Uint8Array), seed);
    case 'float':
      scratch.setFloat32(0, (value as number) + 0);
      return hasher.int(Number.isNaN(value) ? 0x7fc00000 : scratch.getInt32(0), seed);
    case 'double':
      scratch.setFloat64(0, (value as number) + 0);
      return hasher.long(Number.isNaN(value) ? 0x7ff8n << 48n : scratch.getBigInt64(0), seed);
    default:
      if (type.kind === 'decimal' && type.precision > 18) return hasher.bytes(twosComplement(value as bigint), seed);
      return typeof value === 'bigint' ? hasher.long(value, seed) : hasher.int(Number(value), seed);
  }
}

function rowHash<Seed extends Value>(
  name: string,
  title: string,
  type: DataType,
  hasher: Hasher<Seed>,
  seed: Seed,
  result: string,
): Declared {
  return {
    name,
    signature: `${name}(value, ...)`,
    doc: `The ${title} hash of the values, with the seed 42.`,
    example: [`SELECT ${name}('a', 1)`, result],
    resolve: (args, resolver) => {
      checkCount(args, resolver, 1, Infinity);
      if (args.some((arg) => hasType(arg.type, ({ kind }) => kind === 'map')))
        throw mismatch(resolver, 'HASH_MAP_TYPE', 'a map has no hash');
      // Spark's compiled and interpreted forms give different hashes for these.
      if (args.some((arg) => hasType(arg.type, ({ kind }) => kind === 'calendarInterval')))
        throw unsupported('The hash of an interval of both months and days', resolver.place);
      return typedAs(args, type, false);
    },
    seesNulls: true,
    evaluate: shaped(
      ({ argTypes }) =>
        (...values: Value[]) =>
          values.reduce<Seed>((hash, value, at) => hashed(hasher, value, argTypes[at], hash), seed),
    ),
  };
}

function digest(algorithm: string, bytes: Uint8Array): string {
  return createHash(algorithm).update(bytes).digest('hex');
}

function digester(name: string, title: string, start: string): Declared {
  return {
    name,
    signature: `${name}(bytes)`,
    doc: `The ${title} digest, in hexadecimal.`,
    example: [`SELECT left(${name}('abc'), 8)`, start],
    resolve: takes([BINARY], STRING),
    sql: ([bytes]) => `${name}(${bytes})`,
    evaluate: plain((bytes: Uint8Array) => digest(name, bytes)),
  };
}

export const hashes = group('Hashes', [
  rowHash('hash', '32-bit Murmur3', INT, murmur3, 42, '532252686'),
  rowHash('xxhash64', '64-bit xxHash', BIGINT, xxHash64, 42n, '-4810547614043336770'),
  digester('md5', 'MD5', '90015098'),
  { ...digester('sha1', 'SHA-1', 'a9993e36'), aliases: ['sha'] },
  {
    name: 'sha2',
    signature: 'sha2(bytes, bits)',
    doc: 'The SHA-2 digest of 224, 256 (or 0), 384 or 512 bits, in hexadecimal. Another size gives null.',
    example: ["SELECT left(sha2('abc', 256), 8)", 'ba7816bf'],
    resolve: takes([BINARY, INT], STRING, { nullable: true }),
    sql: ([bytes], call) => (knownArg(call, 1) === 256 ? `sha256(${bytes})` : undefined),
    evaluate: plain((bytes: Uint8Array, bits: number) =>
      [0, 224, 256, 384, 512].includes(bits) ? digest(`sha${bits || 256}`, bytes) : null,
    ),
  },
  {
    name: 'crc32',
    signature: 'crc32(bytes)',
    doc: 'The CRC-32 checksum.',
    example: ["SELECT crc32('abc')", '891568578'],
    resolve: takes([BINARY], BIGINT),
    evaluate: plain((bytes: Uint8Array) => BigInt(crc32(bytes))),
  },
]);
