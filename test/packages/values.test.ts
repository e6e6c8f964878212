import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { inspectFunction, sourcesOf } from '../../packages/core/closure/inspector.js';
import { registerClasses } from '../../packages/core/codec/classes.js';
import { decodeValue, encodeValue } from '../../packages/core/codec/value.js';
import { classes, read } from './sample.js';

test("another app's stored values of a package open once any class of that package is registered", () => {
  const bytes = Buffer.from(
    readFileSync(new URL('../samples/package-values-v1.base64', import.meta.url), 'utf8'),
    'base64',
  );
  assert.throws(() => decodeValue(bytes), { code: 'UNKNOWN_CLASS', hint: /any class of @js-temporal\/polyfill/ });
  registerClasses(classes);
  assert.deepEqual(read(decodeValue(bytes)), [
    '2024-03-01',
    'janvier 09',
    '1st January',
    '3',
    true,
    'CH',
    'Frankreich',
  ]);
});

test('a date format prints the same after a round trip, in any locale', () => {
  const locales = 'en-US en-GB pt-BR es de fr ja zh ko ru fi hu vi th ar he fa hi ca lt'.split(' ');
  const choices = [
    {},
    { month: 'short', year: 'numeric' },
    { month: 'long' },
    { month: 'long', day: 'numeric', weekday: 'short', year: 'numeric' },
    { hour: '2-digit', minute: '2-digit', hour12: false, timeZoneName: 'short' },
    { hour: 'numeric', hour12: true },
    { dateStyle: 'full', timeStyle: 'short' },
  ];
  for (const locale of locales) {
    for (const options of choices) {
      const format = new Intl.DateTimeFormat(locale, { ...options, timeZone: 'Asia/Tokyo' });
      const times = [0, Date.UTC(2031, 6, 19, 15, 7)];
      assert.deepEqual(
        times.map(decodeValue(encodeValue(format)).format),
        times.map(format.format),
        `${locale} ${JSON.stringify(options)}`,
      );
    }
  }
});

test('a script that V8 no longer has is left out of the sources, and is no error', () => {
  const { scriptId } = inspectFunction(read).location;
  assert.deepEqual([...sourcesOf(['999999', scriptId]).keys()], [scriptId]);
});
