// Aggregates and window functions over small groups of edge values.
const GROUPS: Record<string, string[][]> = {
  int: [['1', '2', '2', '7'], ['2147483647', '2147483647', '-5'], ['4']],
  bigint: [
    ['9007199254740993', '9007199254740992', '1'],
    ['-3', '3'],
    ['5', '5'],
  ],
  float: [['0.1', '0.2', '0.7'], ['NaN', '1'], ['-0.0']],
  double: [['1.5', '-2.25', '8', '8'], ['NaN', 'NaN', '1'], ['inf', '-inf', '2'], ['inf', '1'], ['-0.0']],
  'decimal(7,2)': [
    ['1.01', '2.02', '0.07'],
    ['-99999.99', '-99999.99'],
    ['0.01', ...Array(31).fill('0')],
    ['35.27', ...Array(31).fill('1.11')],
  ],
  'decimal(15,2)': [
    ['1.01', '2.02', '0.07'],
    ['-0.01', ...Array(31).fill('0')],
    ['9999999999999.99', '9999999999.98'],
  ],
  'decimal(38,18)': [
    ['1.000000000000000001', '2', '-0.5'],
    ['999999999999999.5', '1'],
  ],
  string: [['1', '2.5', '10', '10'], ['-1']],
  boolean: [['true', 'false', 'true'], ['true'], ['false']],
  timestamp: [['2024-02-29 10:00:00.5', '1969-12-31']],
  date: [['2024-02-29', '1969-12-31', '2024-02-29']],
  'interval year to month': [
    ['1-0', '0-1', '0-1', '0-4'],
    ['-0-1', '-0-2'],
  ],
  'interval day to second': [
    ['1 0:0:0', '0 0:0:0.000001'],
    ['-0 0:0:1', '0 0:0:3', '0 0:0:3'],
  ],
};

function view(name: string, type: string, groups: string[][]): string {
  const cells = [...groups.map((values) => ['NULL', ...values.map((value) => `'${value}'`), 'NULL']), ['NULL']];
  const rows = cells.flatMap((values, g) => values.map((value, n) => `(${g}, ${n}, cast(${value} AS ${type}))`));
  return `CREATE TEMP VIEW ${name} AS SELECT * FROM VALUES ${rows} AS t(g, n, x)`;
}

const TYPES = Object.keys(GROUPS);
const viewOf = (type: string): string => `t_${type.replace(/\W/g, '_')}`;
const calls = (names: string, args = 'x'): string[] => names.split(' ').map((name) => `${name}(${args})`);

export const SETUP = [
  ...TYPES.map((type) => view(viewOf(type), type, GROUPS[type])),
  view('huge_bigint', 'bigint', [['9223372036854775807', '1']]),
  view('huge_decimal', 'decimal(38,0)', [['9'.repeat(38), '1']]),
  view('huge_mean', 'decimal(38,0)', [['9'.repeat(36), '1']]),
  view('huge_product', 'decimal(15,2)', [['9999999999999.99', '0.01']]),
  view('huge_interval', 'interval month', [['2147483647', '1']]),
];

/** Each list is one query, for each type. A type that Spark refuses must be refused. */
const AGGREGATES = [
  [
    ...calls('count min max'),
    'count(DISTINCT x)',
    'count(DISTINCT x, n % 2)',
    'count(x, n)',
    'max(x) FILTER (WHERE n > 1)',
  ],
  [...calls('sum avg try_sum try_avg'), 'sum(x) FILTER (WHERE n > 1)'],
  calls('sum avg', 'DISTINCT x'),
  ['max_by(x, n)', 'min_by(x, n)', 'max_by(x, x)', 'sort_array(collect_list(x))', 'sort_array(collect_set(x))'],
  ['min(array(n % 2, NULL))', "max(named_struct('a', x, 'b', n)).b", "min(named_struct('a', x, 'b', n))"],
  ['mode(x, true)', 'mode() WITHIN GROUP (ORDER BY x)', 'mode() WITHIN GROUP (ORDER BY x DESC)'],
  calls('var_samp var_pop stddev_samp stddev_pop'),
  calls(
    'covar_pop covar_samp regr_count regr_avgx regr_avgy regr_sxx regr_syy regr_sxy regr_slope regr_intercept regr_r2',
    'x, n',
  ),
  [
    'median(x)',
    'percentile(x, 0.3)',
    'percentile(x, array(0, 0.9, 1))',
    'percentile_cont(0.3) WITHIN GROUP (ORDER BY x DESC)',
  ],
  ['percentile_disc(0.5) WITHIN GROUP (ORDER BY x)', 'percentile_disc(0.5) WITHIN GROUP (ORDER BY x DESC)'],
  [
    // Spark's sketch loses its order after a NaN.
    ...['0', '0.5', '0.51', '1'].map((at) => `percentile_approx(x, ${at}) FILTER (WHERE string(x) <> 'NaN')`),
  ],
  ["listagg(x, '|') WITHIN GROUP (ORDER BY n DESC)"],
];
const FRAME = 'OVER (PARTITION BY g ORDER BY n ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING)';
const WINDOWS = [
  [
    ...calls('first last count min'),
    ...calls('first last any_value', 'x, true'),
    'nth_value(x, 2)',
    'nth_value(x, 2) IGNORE NULLS',
  ].map((call) => `${call} ${FRAME}`),
  calls('sum avg').map((call) => `${call} ${FRAME}`),
  [
    'lag(x)',
    'lead(x, 2, x)',
    'lag(x, -1)',
    'lead(x) IGNORE NULLS',
    'lag(x, 2, x) IGNORE NULLS',
    'lag(x, 0) IGNORE NULLS',
    'row_number()',
    'ntile(3)',
  ].map((call) => `${call} OVER (PARTITION BY g ORDER BY n)`),
  calls('rank dense_rank percent_rank cume_dist', '').map((call) => `${call} OVER (PARTITION BY g ORDER BY x)`),
];

const grouped = (items: string[], from: string): string => `SELECT g, ${items.join(', ')} FROM ${from} GROUP BY g`;

export const QUERIES: readonly string[] = [
  ...TYPES.flatMap((type) => AGGREGATES.map((items) => grouped(items, viewOf(type)))).filter(
    // Spark blames the type TIME for the first, and writes the second without its trailing zeros.
    (query) => !/percentile.*t_(date|timestamp)|percentile_approx.*t_decimal/.test(query),
  ),
  ...['int', 'double', 'decimal(7,2)', 'decimal(15,2)', 'string'].flatMap((type) =>
    WINDOWS.map((items) => `SELECT g, n, ${items.join(', ')} FROM ${viewOf(type)}`),
  ),
  ...AGGREGATES.map((items) => `SELECT ${items.join(', ')} FROM t_int WHERE n > 99`),
  ...['bigint', 'decimal', 'mean', 'interval'].flatMap((name) =>
    calls('sum try_sum avg try_avg').map((call) => grouped([call], `huge_${name}`)),
  ),
  grouped(['sum(x * (1 - x))', 'avg(x * x)', 'sum(DISTINCT x * x)'], 'huge_product'),
  ...['t_int', 't_double', 't_boolean'].flatMap((from) =>
    ['bit_and bit_or bit_xor', 'bool_and bool_or count_if', 'skewness kurtosis'].map((names) =>
      grouped(calls(names), from),
    ),
  ),
  ...['t_int', 't_double WHERE g < 4', 't_bigint'].map((from) => grouped(['corr(x, n)'], from)),
  grouped(['double(percentile_approx(x, 0.5))'], 't_decimal_38_18_'),
  grouped(['first(x, true)', 'last(x, true)'], 't_float WHERE g = 2'),
  grouped(['regr_r2(n, x)', 'regr_slope(n, x)', 'regr_intercept(n, x)'], 't_bigint'),
  grouped(
    ['first(x, true)', 'last(x, true)', 'first(x)', 'count(DISTINCT n)'],
    't_boolean WHERE g > 0 AND n < 2 AND n > 0',
  ),
  grouped(["listagg(DISTINCT x, ',') WITHIN GROUP (ORDER BY x)", 'size(collect_list(x) RESPECT NULLS)'], 't_string'),
  `SELECT g, n, last(x, true) FILTER (WHERE n <> 2) ${FRAME}, first(x) FILTER (WHERE n > 1) ${FRAME}, collect_list(x) ${FRAME}, median(x) OVER (PARTITION BY g) FROM t_int`,
];
