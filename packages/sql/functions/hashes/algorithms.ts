// Murmur3 and xxHash64, as Spark runs them: each value's hash is the seed of the next.

export interface Hasher<Seed> {
  int(value: number, seed: Seed): Seed;
  long(value: bigint, seed: Seed): Seed;
  bytes(value: Buffer, seed: Seed): Seed;
}

const rotate32 = (value: number, by: number): number => (value << by) | (value >>> (32 - by));

function mix(hash: number, word: number): number {
  const mixed = Math.imul(rotate32(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  return (Math.imul(rotate32(hash ^ mixed, 13), 5) + 0xe6546b64) | 0;
}

function finish32(state: number, length: number): number {
  let hash = state ^ length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export const murmur3: Hasher<number> = {
  int: (value, seed) => finish32(mix(seed, value), 4),
  long: (value, seed) => finish32(mix(mix(seed, Number(BigInt.asIntN(32, value))), Number(value >> 32n)), 8),
  bytes(value, seed) {
    let [hash, at] = [seed, 0];
    for (; at + 4 <= value.length; at += 4) hash = mix(hash, value.readInt32LE(at));
    // Unlike the standard, Spark mixes each of the last bytes as a whole signed word.
    for (; at < value.length; at++) hash = mix(hash, value.readInt8(at));
    return finish32(hash, value.length);
  },
};

const [P1, P2, P3, P4, P5] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];

const u64 = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate64 = (value: bigint, by: bigint): bigint => u64(value << by) | (u64(value) >> (64n - by));
const round = (sum: bigint, word: bigint): bigint => u64(rotate64(sum + word * P2, 31n) * P1);
const withLong = (hash: bigint, word: bigint): bigint => rotate64(hash ^ round(0n, word), 27n) * P1 + P4;
const withInt = (hash: bigint, word: number): bigint => rotate64(hash ^ (BigInt(word >>> 0) * P1), 23n) * P2 + P3;

function finish64(state: bigint): bigint {
  let hash = u64(state);
  hash = u64((hash ^ (hash >> 33n)) * P2);
  hash = u64((hash ^ (hash >> 29n)) * P3);
  return BigInt.asIntN(64, hash ^ (hash >> 32n));
}

export const xxHash64: Hasher<bigint> = {
  int: (value, seed) => finish64(withInt(seed + P5 + 4n, value)),
  long: (value, seed) => finish64(withLong(seed + P5 + 8n, value)),
  bytes(value, seed) {
    let [hash, at] = [seed + P5, 0];
    if (value.length >= 32) {
      const lanes = [seed + P1 + P2, seed + P2, seed, seed - P1];
      for (; at < value.length - (value.length % 32); at += 8) {
        lanes[(at / 8) % 4] = round(lanes[(at / 8) % 4], value.readBigUInt64LE(at));
      }
      const sum = [1n, 7n, 12n, 18n].reduce((total, by, lane) => total + rotate64(lanes[lane], by), 0n);
      hash = lanes.reduce((merged, lane) => u64((merged ^ round(0n, lane)) * P1 + P4), sum);
    }
    hash += BigInt(value.length);
    for (; at + 8 <= value.length; at += 8) hash = withLong(hash, value.readBigUInt64LE(at));
    for (; at + 4 <= value.length; at += 4) hash = withInt(hash, value.readInt32LE(at));
    for (; at < value.length; at++) hash = rotate64(hash ^ (BigInt(value[at]) * P5), 11n) * P1;
    return finish64(hash);
  },
};
