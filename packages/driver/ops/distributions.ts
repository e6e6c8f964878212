// How far to each side of zero a distribution must reach to hold a given share of itself.

/** The point between 0 and `high` at which the rising function `f` reaches `value`. */
function invert(f: (x: number) => number, value: number, high: number): number {
  let [below, above] = [0, high];
  for (let step = 0; step < 64; step++) {
    const middle = (below + above) / 2;
    if (f(middle) < value) below = middle;
    else above = middle;
  }
  return below;
}

/** The standard normal distribution's share within ±z, by a series whose terms are all positive. */
function normalShare(z: number): number {
  let sum = 0;
  for (let term = z, n = 3; sum + term > sum; term *= (z * z) / n, n += 2) sum += term;
  return Math.sqrt(2 / Math.PI) * Math.exp((-z * z) / 2) * sum;
}

/** Student's share within ±√degrees × tan(angle), which is a finite sum for whole degrees of freedom. */
function studentShare(angle: number, degrees: number): number {
  const cosine = Math.cos(angle);
  const isOdd = degrees % 2 === 1;
  let sum = 0;
  for (let term = isOdd ? cosine : 1, n = isOdd ? 3 : 2; n <= degrees; term *= (cosine ** 2 * (n - 1)) / n, n += 2) {
    sum += term;
  }
  return isOdd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum;
}

export function normalReach(share: number): number {
  // Beyond nine deviations, the share is 1 in doubles.
  return invert(normalShare, share, 9);
}

export function studentReach(share: number, degrees: number): number {
  return Math.sqrt(degrees) * Math.tan(invert((angle) => studentShare(angle, degrees), share, Math.PI / 2));
}
