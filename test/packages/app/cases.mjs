// Set-up and values that belong to no one package. They run after the packages have been configured.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Decimal from 'decimal.js';
import { DateTime } from 'luxon';
import moment from 'moment';
import { TaskContext } from 'sparklet';

async function same(sc, f) {
  assert.deepEqual(
    await sc.parallelize([0, 1], 2).map(f).collect(),
    [0, 1].map((n) => f(n)),
  );
}

class HttpError extends Error {
  name = 'HttpError';
  constructor(status) {
    super(`status ${status}`, { cause: new RangeError('limit') });
    this.status = status;
  }
}

export const cases = {
  async 'a global, as it is when the job starts'(sc) {
    for (const factor of [3, 4, undefined]) {
      if (factor) globalThis.FACTOR = factor;
      else delete globalThis.FACTOR;
      await same(sc, (n) => [n * globalThis.FACTOR, 'FACTOR' in globalThis]);
    }
  },

  async 'a global under a key that is in a constant'(sc) {
    for (const key of ['__settings', Symbol.for('app.settings')]) {
      globalThis[key] = { rate: 3 };
      await same(sc, (n) => n + globalThis[key].rate);
    }
  },

  async 'decimals are not sorted as text'(sc) {
    const amounts = sc.parallelize([9, 10]).map((n) => new Decimal(n));
    await assert.rejects(amounts.sortBy((amount) => amount).collect(), { code: 'INVALID_KEY' });
    assert.deepEqual(
      await amounts
        .sortBy((amount) => Number(amount))
        .map(String)
        .collect(),
      ['9', '10'],
    );
  },

  async 'a patch of a built-in, which calls the original'(sc) {
    const original = Date.prototype.toJSON;
    for (const length of [10, 4]) {
      Date.prototype.toJSON = function () {
        return `${original.call(this).slice(0, length)}!`;
      };
      await same(sc, (n) => JSON.stringify(new Date(n)));
    }
    Date.prototype.toJSON = original;
    await same(sc, (n) => JSON.stringify(new Date(n)));
  },

  async 'a setting that changes between jobs, and changes back'(sc) {
    for (let round = 0; round < 2; round++) {
      moment.locale('fr');
      await same(sc, (n) => moment.utc(n).format('MMMM'));
      moment.locale('en');
      await same(sc, (n) => moment.utc(n).format('MMMM'));
    }
  },

  async 'a setting whose value is known only at run time'(sc) {
    for (const precision of [3, 7]) {
      Decimal.set({ precision });
      await same(sc, (n) => new Decimal(n + 1).div(3).toString());
    }
  },

  async 'Intl objects, captured and as records'(sc) {
    const formats = [
      new Intl.DateTimeFormat('pt-BR', { month: 'short', year: 'numeric', timeZone: 'UTC' }),
      new Intl.DateTimeFormat('ja', { year: 'numeric', month: 'long', day: 'numeric' }),
      new Intl.NumberFormat('de-CH', { style: 'currency', currency: 'CHF' }),
    ];
    await same(sc, (n) => formats.map((format) => format.format(n)));
    const records = sc.parallelize(formats, 2).repartition(1);
    assert.deepEqual(
      (await records.map((format) => format.format(0)).collect()).sort(),
      formats.map((format) => format.format(0)).sort(),
    );
  },

  async 'a subclass of Error, captured and as a record'(sc) {
    const read = (error) => [
      error instanceof HttpError,
      error.status,
      String(error),
      error.cause instanceof RangeError,
    ];
    const error = new HttpError(429);
    await same(sc, () => read(error));
    const records = sc
      .parallelize([429], 1)
      .map((status) => new HttpError(status))
      .repartition(2);
    assert.deepEqual(
      [...(await records.map(read).collect()), ...(await records.collect()).map(read)],
      [read(error), read(error)],
    );
  },

  async "packages' values in an object file"(sc) {
    const folder = mkdtempSync(join(tmpdir(), 'sparklet-values-'));
    const make = (n) => [moment.utc(n), DateTime.fromMillis(n, { zone: 'Asia/Tokyo' }), new Decimal(n)];
    const read = ([a, b, c]) => [a.format('LL'), b.toISO(), c.plus(1).toString()];
    try {
      await sc.parallelize([5], 1).map(make).saveAsObjectFile(join(folder, 'out'));
      assert.deepEqual(await sc.objectFile(join(folder, 'out')).map(read).collect(), [read(make(5))]);
    } finally {
      rmSync(folder, { recursive: true });
    }
  },

  async 'onTaskThreadStart runs once in each thread, in order, and again after a failure'(sc) {
    const note = (word) => Reflect.set(process, 'notes', [...(process.notes ?? []), word]);
    sc.onTaskThreadStart(async () => {
      await new Promise((resolve) => setTimeout(resolve, 5));
      note('first');
    });
    sc.onTaskThreadStart(() => note('second'));
    const notes = async () => [
      ...new Set(
        await sc
          .range(0, 8, 1, 8)
          .map(() => process.notes.join())
          .collect(),
      ),
    ];
    assert.deepEqual([await notes(), await notes()], [['first,second'], ['first,second']]);
    assert.equal(process.notes, undefined);

    sc.onTaskThreadStart(() => {
      if (!TaskContext.get().getLocalProperty('ready')) throw new Error('not yet');
      note('third');
    });
    await assert.rejects(notes, {
      code: 'SET_UP_FAILED',
      message: /onTaskThreadStart at cases\.mjs:\d+ failed in a task thread: not yet/,
    });
    sc.setLocalProperty('ready', 'yes');
    assert.deepEqual(await notes(), ['first,second,third']);
  },
};
