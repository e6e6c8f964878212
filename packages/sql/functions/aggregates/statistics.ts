// Moments of one column or two. DuckDB's variance fails on NaN and infinities, so its covariance stands in for it.
import { unsupported } from '../../errors.js';
import { arrayType, BIGINT, DOUBLE } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { coerce, type Declared, shaped, takes } from '../declare.js';
import type { AggregatePart, FunctionEntry } from '../entry.js';
import { internal } from '../internals.js';
import { allPresent, averageSql, averageType, countPart, sumPart } from './sums.js';

/** Skewness and kurtosis take a group's values through the engine thread's heap. */
const MAX_LISTED = 10_000_000;
const ONE = 'FROM VALUES (1), (2), (6) AS t(x)';
const TWO = 'FROM VALUES (1, 1), (5, 3), (9, NULL) AS t(y, x)';

function spread(name: string, of: 'pop' | 'samp', doc: string, result: string, aliases?: string[]): Declared {
  return {
    kind: 'aggregate',
    name: `${name}_${of}`,
    aliases,
    signature: `${name}_${of}(x)`,
    doc,
    example: [`SELECT round(${name}_${of}(x), 3) ${ONE}`, result],
    resolve: takes([DOUBLE], DOUBLE, { nullable: true }),
    sql: ([x], _, __, part) => `${name === 'stddev' ? 'sqrt' : ''}(${part({ name: `covar_${of}`, args: [x, x] })})`,
  };
}

/** Updated a value at a time, which keeps the digits that sums of powers would lose. */
function shapeOf(values: readonly number[], name: string): Value {
  let [n, mean, m2, m3, m4] = [0, 0, 0, 0, 0];
  for (const value of values) {
    const delta = value - mean;
    const step = delta / ++n;
    const [delta2, step2] = [delta * delta, step * step];
    mean += step;
    m2 += delta * (delta - step);
    m3 = m3 - 3 * step * m2 + delta * (delta2 - step2);
    m4 = m4 - 4 * step * m3 - 6 * step2 * m2 + delta * (delta * delta2 - step * step2);
  }
  if (m2 === 0) return null;
  return name === 'skewness' ? (Math.sqrt(n) * m3) / Math.sqrt(m2 * m2 * m2) : (n * m4) / (m2 * m2) - 3;
}

export const shapeOfList: FunctionEntry = internal('shape_of_list', {
  evaluate: shaped(
    ({ options }) =>
      (values: number[]) =>
        shapeOf(values, options?.name as string),
  ),
});

function shape(name: string, doc: string, result: string): Declared {
  return {
    kind: 'aggregate',
    name,
    signature: `${name}(x)`,
    doc: `${doc} A group may have at most ${MAX_LISTED / 1e6} million values.`,
    example: [`SELECT round(${name}(x), 3) ${ONE}`, result],
    resolve: takes([DOUBLE], DOUBLE, { nullable: true }),
    sql([x], _, writer, part) {
      const list = part({ name: 'list', args: [x], filter: `${x} IS NOT NULL` });
      const tooMany = writer.fail(
        'UNSUPPORTED_FEATURE',
        `'${name} of more than ${MAX_LISTED} values is not supported'`,
      );
      const result = writer.fallback('shape_of_list', [list], {
        argTypes: [arrayType(DOUBLE)],
        type: DOUBLE,
        options: { name },
      });
      return `CASE WHEN len(${list}) > ${MAX_LISTED} THEN ${tooMany} ELSE ${result} END`;
    },
  };
}

/** Over the rows that have both values. */
interface Moments {
  count(): string;
  mean(of: 'x' | 'y'): string;
  /** The covariance of the population, or else of the sample. */
  product(of: 'xx' | 'xy' | 'yy', isSample?: boolean): string;
}

function momentsOf([y, x]: readonly string[], part: (part: AggregatePart) => string): Moments {
  const filter = allPresent([y, x]);
  const sides: Record<string, string> = { x, y };
  const count = (): string => part(countPart(x, filter));
  return {
    count,
    mean: (of) => `(${part(sumPart(sides[of], DOUBLE, filter))} / ${count()})`,
    product: ([a, b], isSample) =>
      part({ name: isSample ? 'covar_samp' : 'covar_pop', args: [sides[b], sides[a]], filter }),
  };
}

function paired(name: string, doc: string, result: string, sql: (moments: Moments) => string): Declared {
  const isCount = name === 'regr_count';
  const typing = takes([DOUBLE, DOUBLE], isCount ? BIGINT : DOUBLE, { nullable: !isCount });
  return {
    kind: 'aggregate',
    name,
    signature: `${name}(y, x)`,
    doc,
    example: [`SELECT ${name}(y, x) ${TWO}`, result],
    resolve(args, resolver) {
      if (resolver.distinct)
        throw unsupported(`${name}(DISTINCT …)`, resolver.place, 'Select the distinct pairs in a subquery.');
      return typing(args, resolver);
    },
    sql: (args, _, __, part) => sql(momentsOf(args, part)),
  };
}

function correlation(m: Moments): string {
  const n = m.count();
  const [xx, xy, yy] = (['xx', 'xy', 'yy'] as const).map((of) => `(${m.product(of)} * ${n})`);
  return `CASE WHEN ${n} > 1 THEN ${xy} / nullif(sqrt(${xx} * ${yy}), 0) END`;
}

function pairedMean(of: 'x' | 'y', result: string): Declared {
  const name = `regr_avg${of}`;
  return {
    kind: 'aggregate',
    name,
    signature: `${name}(y, x)`,
    doc: `The mean of \`${of}\`.`,
    example: [`SELECT ${name}(y, x) ${TWO}`, result],
    resolve(given, resolver) {
      const [y, x] = coerce(given, resolver, ['numeric', 'numeric']);
      const [value, other] = of === 'x' ? [x, y] : [y, x];
      return { args: [resolver.call('case', resolver.call('isnotnull', other), value)], type: averageType(value.type) };
    },
    sql: ([value], call, writer, part) => averageSql(value, call, writer, part, false),
  };
}

function slope(m: Moments): string {
  return `${m.product('xy')} / nullif(${m.product('xx')}, 0)`;
}

function determination(m: Moments): string {
  const [xx, xy, yy] = (['xx', 'xy', 'yy'] as const).map((of) => m.product(of));
  return `CASE WHEN ${xx} = 0 THEN NULL WHEN ${yy} = 0 THEN 1 ELSE ${xy} * ${xy} / (${xx} * ${yy}) END`;
}

export const statistics: Declared[] = [
  spread('var', 'samp', 'The variance of a sample. Null for one value.', '7.0', ['variance']),
  spread('var', 'pop', 'The variance of a population.', '4.667'),
  spread('stddev', 'samp', 'The standard deviation of a sample.', '2.646', ['stddev', 'std']),
  spread('stddev', 'pop', 'The standard deviation of a population.', '2.16'),
  shape('skewness', 'The skewness of a population.', '0.595'),
  shape('kurtosis', 'The excess kurtosis of a population.', '-1.5'),
  paired(
    'covar_samp',
    'The covariance of a sample. Like those below, it skips a row with a null on either side.',
    '4.0',
    (m) => m.product('xy', true),
  ),
  paired('covar_pop', 'The covariance of a population.', '2.0', (m) => m.product('xy')),
  paired('corr', "Pearson's correlation.", '1.0', correlation),
  paired('regr_count', 'How many rows have both.', '2', (m) => m.count()),
  pairedMean('x', '2.0'),
  pairedMean('y', '3.0'),
  paired('regr_sxx', 'The sum of the squared deviations of `x`.', '2.0', (m) => `${m.product('xx')} * ${m.count()}`),
  paired('regr_syy', 'The sum of the squared deviations of `y`.', '8.0', (m) => `${m.product('yy')} * ${m.count()}`),
  paired('regr_sxy', 'The sum of the products of the deviations.', '4.0', (m) => `${m.product('xy')} * ${m.count()}`),
  paired('regr_slope', 'The slope of the line of least squares.', '2.0', slope),
  paired(
    'regr_intercept',
    'Where that line has `x` at zero.',
    '-1.0',
    (m) => `${m.mean('y')} - ${slope(m)} * ${m.mean('x')}`,
  ),
  paired('regr_r2', "The share of `y`'s variance that the line explains.", '1.0', determination),
];
