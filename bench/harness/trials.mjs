const MAX_TRIALS = 5;
const ENOUGH_MS = 45_000;

export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * share;
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1);
}

export const median = (values) => quantile(values, 0.5);

/**
 * Takes each of `measures` in turn, and gives the medians of their figures. They go round again until `enoughMs` have
 * passed, as short ones vary the most. Taking turns keeps a machine whose speed drifts from favouring any.
 */
export function sideBySide(measures, enoughMs = ENOUGH_MS) {
  const start = performance.now();
  const trials = [];
  do trials.push(measures.map((measure) => measure()));
  while (trials.length < MAX_TRIALS && performance.now() - start < enoughMs);
  return trials[0].map((figures, side) =>
    Object.fromEntries(Object.keys(figures).map((name) => [name, median(trials.map((trial) => trial[side][name]))])),
  );
}
