// Plain JavaScript, so that every way of starting an app can run the same cases.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import lodash, { chunk } from 'lodash-es';
import { HashPartitioner, TaskContext } from 'sparklet';
import { Document, isScalar, Pair, Scalar } from 'yaml';
import * as helpers from './helpers.mjs';
import { calls as callsSoFar, countCall, isEven, kebabCase, Shape, scale } from './helpers.mjs';
import legacy from './legacy.cjs';

const apply = async (sc, f, input) => (await sc.parallelize([input], 1).map(f).collect())[0];

/** The function gives on an executor what it gives here. */
async function same(sc, f, input) {
  const remote = await apply(sc, f, input);
  assert.deepEqual(remote, f(input));
}

class Square extends Shape {
  static sides = 4;

  constructor(side) {
    super();
    this.side = side;
  }

  get area() {
    return this.side ** 2;
  }

  describe() {
    return `a ${super.describe()}`;
  }

  *[Symbol.iterator]() {
    for (let i = 0; i < Square.sides; i++) yield this.side;
  }
}

let constructed = 0;

class Meter {
  static #unit = 'm';
  #factor = ++constructed;

  constructor({ factor }) {
    this.#factor = factor;
  }

  static setUnit(unit) {
    Meter.#unit = unit;
  }

  #scaled(n) {
    return n * this.#factor;
  }

  format(n) {
    return this.#scaled(n) + Meter.#unit;
  }

  scaleAll(rdd) {
    return rdd.map((n) => this.#scaled(n) + this.#factor).collect();
  }
}

class OffsetMeter extends Meter {
  #offset;

  constructor(factor, offset) {
    super({ factor });
    this.#offset = offset;
  }

  format(n) {
    return super.format(n + this.#offset);
  }
}

export const cases = {
  async 'constants and collections'(sc) {
    const [stop, codes, word] = [new Set(['a']), new Map([['b', { at: new Date(5) }]]), /^b$/i];
    const odd = { zero: -0, big: 2n ** 70n, bytes: Buffer.from('x'), nothing: undefined };
    await same(sc, (w) => [stop.has(w), codes.get(w), word.test(w), odd], 'b');
  },

  async 'shared objects, cycles, accessors and freezing'(sc) {
    const node = {
      n: 2,
      get twice() {
        return this.n * 2;
      },
    };
    node.self = node;
    const [alias, frozen] = [node, Object.freeze({ a: 1 })];
    await same(sc, (n) => [Object.assign(alias, { n }) === node.self, node.twice, Object.isFrozen(frozen)], 5);
  },

  async 'recursive helpers, and functions of other files'(sc) {
    const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
    await same(sc, (n) => [factorial(n), isEven(n), scale(n), helpers.scale(n + 1)], 5);
  },

  async 'a shadowed global, and a global of the app'(sc) {
    // biome-ignore lint/suspicious/noShadowRestrictedNames: it is what the case is about.
    const Math = { abs: () => 'shadowed' };
    globalThis.appSetting = 7;
    await same(sc, (n) => [Math.abs(n), appSetting], -1);
  },

  async 'values are copied at the call, and afresh for each task'(sc) {
    let limit = 1;
    const seen = [];
    const rdd = sc.parallelize([1, 2, 3, 4], 4).map((n) => seen.push(n) + limit);
    limit = 100;
    assert.deepEqual(await rdd.collect(), [2, 2, 2, 2]);
    assert.deepEqual(seen, []);
  },

  async 'functions share the variable that one of them assigns'(sc) {
    let total = 10;
    const add = (n) => {
      ({ total = 0 } = { total: total + n });
      total++;
    };
    const read = () => total;
    assert.equal(await apply(sc, (n) => add(n) ?? read(), 5), 16);
    assert.equal(total, 10);
  },

  async 'an imported variable is live'(sc) {
    assert.deepEqual(await apply(sc, () => [countCall(), callsSoFar, helpers.calls]), [1, 1, 1]);
  },

  async 'classes: inheritance, getters, statics and computed keys'(sc) {
    const square = new Square(3);
    await same(sc, (n) => [new Square(n).describe(), square.area, [...square], square instanceof Shape], 2);
    await same(sc, (name) => new legacy.Dog(name).greet(), 'Rex');
  },

  async 'static initialisers do not run again'(sc) {
    let runs = 0;
    class Registry {
      static id = ++runs;
      static {
        runs += 10;
      }
      runs() {
        return runs;
      }
    }
    await same(sc, () => [Registry.id, new Registry().runs()]);
  },

  async '#private members'(sc) {
    const [meter, offset] = [new Meter({ factor: 2 }), new OffsetMeter(3, 1)];
    Meter.setUnit('km');
    const before = constructed;
    assert.equal(await apply(sc, () => meter && offset && constructed), before);
    await same(sc, (n) => [meter.format(n), offset.format(n), new OffsetMeter(5, 2).format(n)], 4);
  },

  async "this in a method's arrow"(sc) {
    class Filter {
      least = 2;
      run(rdd) {
        return rdd.filter((n) => n >= this.least).mapAsync(async (n) => n * this.least);
      }
    }
    assert.deepEqual(await new Filter().run(sc.parallelize([1, 2, 3])).collect(), [4, 6]);
    assert.deepEqual(await new Meter({ factor: 2 }).scaleAll(sc.parallelize([1, 2])), [4, 6]);
  },

  async 'bound functions and methods'(sc) {
    const meter = new Meter({ factor: 2 });
    await same(sc, meter.format.bind(meter), 4);
    await same(sc, Math.max.bind(null, 7), 4);
    const tools = {
      *range(n) {
        while (n > 0) yield n--;
      },
    };
    await same(sc, (n) => [...tools.range(n)], 3);
  },

  async 'built-ins'(sc) {
    const { hasOwnProperty: has } = Object.prototype;
    const [url, format] = [new URL('https://example.com/a'), new Intl.NumberFormat('de-DE')];
    await same(sc, (s) => [createHash('md5').update(s).digest('hex'), path.extname(s), os.EOL], 'a.txt');
    await same(sc, (n) => [has.call({ n }, 'n'), url.pathname, format.format(n)], 1234.5);
    const [zip, run, random] = [promisify(gzip), promisify(execFile), crypto];
    const use = async () => [
      (await zip('a')).length,
      (await run(process.execPath, ['-p', '1'])).stdout,
      random.randomUUID().length,
    ];
    assert.deepEqual(await sc.parallelize([1]).mapAsync(use).first(), await use());
    await same(sc, Number, '12');
    await same(sc, console.assert, true);
    await same(sc, (index) => process.argv[index], 1);
  },

  async 'ES and CommonJS packages'(sc) {
    await same(sc, kebabCase, 'Hello World');
    await same(sc, (list) => [chunk(list, 2), lodash(list).sum()], [1, 2, 3]);
    await same(sc, (file) => legacy.isScript(file), '/x/a.js');
    const document = new Document({ a: 1 });
    await same(sc, (key) => document.get(key), 'a');
  },

  async "a package's closure around a function of the app"(sc) {
    await same(sc, lodash.memoize(scale), 2);
  },

  async 'require inside a function'(sc) {
    await same(sc, legacy.parseYaml, 'a: [1]');
  },

  async "the engine's own exports"(sc) {
    const partitioner = new HashPartitioner(4);
    assert.deepEqual(await apply(sc, (n) => [TaskContext.get().partitionId, partitioner.getPartition(n)], 6), [0, 2]);
    const counts = await sc.parallelize([[1, 'a']]).countByValue();
    await same(sc, (key) => counts.get(key), [1, 'a']);
  },

  async 'instances keep their methods through a shuffle, a cache and back'(sc) {
    const squares = sc
      .range(1, 5, 1, 4)
      .map((n) => [n % 2, new Square(n)])
      .reduceByKey((a, b) => (a.area > b.area ? a : b), 4)
      .values()
      .cache();
    assert.deepEqual(await squares.map((square) => square.describe()).collect(), [
      'a Square of area 16',
      'a Square of area 9',
    ]);
    assert.equal(await squares.filter((square) => square instanceof Square).count(), 2);
    assert.deepEqual(await squares.collect(), [new Square(4), new Square(3)]);
  },

  async 'instances made on the driver, with the latest state of their class'(sc) {
    let unit = 'cm';
    class Length {
      n = 1;
      toString() {
        return this.n + unit;
      }
    }
    const strings = () => sc.parallelize([new Length(), new Length()], 2).map(String).collect();
    assert.deepEqual(await strings(), ['1cm', '1cm']);
    unit = 'in';
    assert.deepEqual(await strings(), ['1in', '1in']);
  },

  async "instances of a package's class"(sc) {
    const scalars = sc.parallelize([1, 2], 2).map((n) => new Scalar(n));
    const back = await scalars.repartition(1).collect();
    assert.deepEqual(back.map((scalar) => [scalar instanceof Scalar, isScalar(scalar), scalar.toString()]).sort(), [
      [true, true, '1'],
      [true, true, '2'],
    ]);
  },

  async "a member that a package's class was given arrives, or else its instance is refused"(sc) {
    const pair = new Pair('key');
    Pair.prototype.plugIn = () => 1;
    assert.equal(await apply(sc, () => pair.plugIn()), 1);
    Object.getPrototypeOf(pair).unseen = () => 2;
    await assert.rejects(
      apply(sc, () => pair.unseen()),
      /a Pair from the driver, where its class was given unseen/,
    );
  },

  async 'a weak map keeps the entries whose keys travel'(sc) {
    const [key, left] = [{}, {}];
    const notes = new WeakMap([
      [key, 'kept'],
      [left, helpers.server],
    ]);
    await same(sc, () => notes.get(key));
  },

  async 'what cannot travel is named, with its path and line'(sc) {
    const config = { servers: [helpers.server] };
    const rdd = sc.parallelize([1]);
    assert.throws(() => rdd.map(() => config), {
      code: 'NOT_SERIALIZABLE',
      message: /passed to map at cases\.mjs:\d+ .* config\.servers\[0\], which is a Server/,
    });
    assert.throws(() => rdd.filter(() => rdd.count()), { code: 'NOT_SERIALIZABLE', message: /rdd, which is an RDD/ });
    await assert.rejects(rdd.map(() => new Meter({ factor: 1 })).collect(), /Meter, with private members/);
  },

  async "a task's stack trace names this file and line"(sc) {
    const where = (depth) => {
      const text = `two
        lines`;

      return new Error(text).stack.match(/cases\.mjs:\d+/g).slice(0, depth);
    };
    await same(sc, (depth) => where(depth), 2);
  },
};
