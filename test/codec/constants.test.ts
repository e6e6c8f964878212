import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { registerClasses } from '../../packages/core/codec/classes.js';
import { decodeValue } from '../../packages/core/codec/value.js';

test("another app's stored constant is this app's own, unless the class now has another value or none there", () => {
  // The sample holds EUR, USD and DEM, each a static member with its name as its code.
  class Currency {
    static EUR = new Currency('EUR');
    static USD = new Currency('dollar');
    constructor(public code: string) {}
  }
  registerClasses({ Currency });
  const sample = readFileSync(new URL('../samples/constants-v1.base64', import.meta.url), 'utf8');
  const [euro, ...others] = decodeValue(Buffer.from(sample, 'base64'));
  assert.equal(euro, Currency.EUR);
  assert.deepEqual(others, [new Currency('USD'), new Currency('DEM')]);
});
