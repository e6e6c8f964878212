// Each section measures something and gives a table: a title, headings and rows of text.
import { CLUSTER, engines } from './engines.mjs';
import { measure } from './measure.mjs';
import { sideBySide } from './trials.mjs';
import { singleRounds } from './workloads.mjs';

const ROUNDS = 3;
const ALWAYS_FETCH = ['--conf', 'spark.shuffle.readHostLocalDisk=false'];

const seconds = (value) => (Number.isFinite(value) ? value.toPrecision(value < 1 ? 2 : 3) : '');
const times = (value) => `${value.toFixed(value < 2 ? 2 : 1)}x`;

/** Sparklet beside Scala Spark. Each figure of a pair comes from a process of its own. */
export function local(workloads) {
  const results = workloads.map((workload) => {
    const both = (options) =>
      sideBySide(['sparklet', 'scala'].map((engine) => () => measure(engine, workload, options)));
    const warmRuns = workload.wholeOnly ? [] : both({ rounds: ROUNDS });
    const [ours, theirs] = both({ rounds: 1 }).map((run, side) => ({ ...run, warm: warmRuns[side]?.warm }));
    const result = { workload, ours, theirs, whole: theirs.whole / ours.whole, warm: theirs.warm / ours.warm };
    console.error(localRow(result).join(' | '));
    return result;
  });
  const suite = results.filter(({ workload }) => !workload.variant);
  const mean = Math.exp(suite.reduce((sum, { whole }) => sum + Math.log(whole), 0) / suite.length);
  return {
    title: 'Beside Scala Spark',
    headings: [
      'Workload',
      'Sparklet whole / warm (s)',
      'Spark whole / warm (s)',
      'Whole',
      'Warm',
      'Peak MB, Sparklet / Spark',
    ],
    rows: results.map(localRow),
    note: suite.length > 1 && `Whole runs of the first ${suite.length} are ${times(mean)} as fast, in geometric mean.`,
    results,
  };
}

function localRow({ workload, ours, theirs, whole, warm }) {
  const { title, wholeOnly } = workload;
  const both = (run) => (wholeOnly ? seconds(run.whole) : `${seconds(run.whole)} / ${seconds(run.warm)}`);
  const share = ours.peakMb / theirs.peakMb;
  return [
    title,
    both(ours),
    both(theirs),
    times(whole),
    wholeOnly ? '' : times(warm),
    `${Math.round(ours.peakMb)} / ${Math.round(theirs.peakMb)} (${Math.round(share * 100)}%)`,
  ];
}

function table(title, headings, workloads, row) {
  const rows = workloads.map((workload) => {
    const cells = [workload.title, ...row(workload)];
    console.error(cells.join(' | '));
    return cells;
  });
  return { title, headings: ['Workload', ...headings], rows };
}

/** Sparklet beside itself, each run given as a workload and options. These ratios are small, so they get every turn. */
function ownRuns(...runs) {
  const measures = runs.map(
    ([workload, options]) =>
      () =>
        measure('sparklet', workload, { rounds: ROUNDS, ...options }),
  );
  return sideBySide(measures, Infinity);
}

export function references(workloads, chosen) {
  const others = ['node', 'sparkSql', 'duckdb', 'pyspark'].filter((engine) => chosen?.includes(engine) ?? true);
  return table(
    'Beside other engines, second round (s)',
    ['sparklet', ...others].map((engine) => engines[engine].title),
    workloads.filter((workload) => workload.references),
    (workload) =>
      ['sparklet', ...others].map((engine) =>
        engine === 'sparklet' || workload.references.includes(engine)
          ? seconds(measure(engine, workload, { rounds: 2 }).warm)
          : '',
      ),
  );
}

export function cluster(workloads) {
  return table(
    'On a master with two one-core workers, warm',
    [
      'Sparklet (s)',
      'Of its local time',
      'The same, always fetching',
      'Spark local-cluster (s)',
      "Times Spark's speed",
    ],
    workloads.filter((workload) => workload.core),
    (workload) => {
      const [ours, inOneProcess, fetching] = ownRuns(
        [workload, { master: CLUSTER }],
        [workload],
        [workload, { master: CLUSTER, flags: ALWAYS_FETCH }],
      ).map(({ warm }) => warm);
      const [{ warm: theirs }] = sideBySide([() => measure('scala', workload, { rounds: ROUNDS, master: CLUSTER })]);
      return [
        seconds(ours),
        times(ours / inOneProcess),
        times(fetching / inOneProcess),
        seconds(theirs),
        times(theirs / ours),
      ];
    },
  );
}

export function scaling(workloads) {
  const result = table(
    'Scaling, warm',
    ['Two cores over one', 'Cores kept busy', 'Time for ten times the data'],
    workloads.filter((workload) => workload.core),
    (workload) => {
      const [base, oneCore, tenth] = ownRuns(
        [workload],
        [workload, { master: 'local[1]', cores: '0' }],
        [workload, { scale: 0.1 }],
      );
      return [times(oneCore.warm / base.warm), base.busyCores.toFixed(2), times(base.warm / tenth.warm)];
    },
  );
  if (workloads.some(({ name }) => name === 'logistic')) {
    const [parsed, cached] = ownRuns(
      ...singleRounds.map((round) => [{ ...round, name: 'round', job: round.name }]),
    ).map(({ warm }) => warm);
    result.note =
      `A round over cached points takes ${seconds(cached)} s, and one that parses them ${seconds(parsed)} s: ` +
      `${times(parsed / cached)}.`;
  }
  return result;
}
