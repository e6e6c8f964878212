import assert from 'node:assert/strict';
import { test } from 'node:test';
import { normalReach, studentReach } from '../../packages/driver/ops/distributions.js';

test('the intervals of approximate actions reach as far as SciPy says', () => {
  const cases = [
    [normalReach(0.95), 1.959963984540054],
    [normalReach(0.999), 3.2905267314919255],
    [studentReach(0.95, 1), 12.706204736174694],
    [studentReach(0.95, 2), 4.302652729749462],
    [studentReach(0.999, 4), 8.610301581379522],
    [studentReach(0.95, 5), 2.5705818356363146],
    [studentReach(0.95, 30), 2.0422724563012378],
    [studentReach(0.95, 99), 1.9842169515864174],
  ];
  for (const [actual, expected] of cases) assert.ok(Math.abs(actual - expected) < 1e-10, `${actual} for ${expected}`);
  assert.deepEqual([normalReach(0), studentReach(0, 3)], [0, 0]);
});
