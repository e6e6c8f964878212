import { holdsSharedVariables } from '../../core/closure/capture.js';
import { instantiate } from '../../core/closure/instantiate.js';
import { SparkError } from '../../core/errors.js';
import type { Captured } from '../../core/plan/shipped.js';

/**
 * The function with which the driver merges the tasks' results. It must see the values that the tasks
 * saw, though the app may have changed them while the job ran. The original serves where a copy would
 * not work on the driver: with an accumulator, a broadcast, or an object that has private members.
 */
export function driverCopy<F>(shipped: Captured<F>, original: F): F {
  if (shipped.selfContained || holdsSharedVariables(shipped)) return original;
  try {
    return instantiate(shipped);
  } catch (error) {
    if (error instanceof SparkError) return original;
    throw error;
  }
}
