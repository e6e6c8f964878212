const EVERY = ['pyspark', 'node', 'sparkSql', 'duckdb'];

/**
 * `job` names the function in bench/apps, and `data` its input. `wholeOnly` has no warm rounds. `core` marks the seven
 * that also run on a cluster.
 */
export const workloads = [
  { name: 'wordCount', title: 'Word count, 270 MB', data: 'words', references: EVERY, core: true },
  { name: 'grep', title: 'Filter and count, 270 MB', data: 'words', references: EVERY, core: true },
  { name: 'sort', title: 'Sort 3M lines, file to file', data: 'lines', references: EVERY, core: true },
  { name: 'reduceByKey', title: 'reduceByKey, 20M pairs, 2M keys', references: EVERY, core: true },
  { name: 'join', title: 'Join 5M with 1M rows', references: EVERY, core: true },
  { name: 'pageRank', title: 'PageRank, 3M edges, 10 rounds', references: ['pyspark', 'node'], core: true },
  {
    name: 'logistic',
    title: 'Logistic regression, 2M points',
    data: 'points',
    references: ['pyspark', 'node'],
    core: true,
  },
  { name: 'smallFiles', title: '5,000 small files', data: 'files', references: ['node'] },
  { name: 'emptyTasks', title: '10,000 empty tasks' },
  { name: 'tinyJobs', title: '300 tiny jobs' },
  { name: 'startUp', title: 'Start, one shuffle, exit', wholeOnly: true },
  {
    name: 'wordCount1g',
    job: 'wordCount',
    title: 'Word count, 1.08 GB',
    data: 'words',
    scale: 4,
    wholeOnly: true,
    variant: true,
  },
  { name: 'objectRecords', title: 'Object records, grouped', variant: true },
  { name: 'tupleKeys', title: 'Tuple keys', variant: true },
  { name: 'longKeys', title: 'Long keys, common prefix', variant: true },
  { name: 'nonAscii', job: 'wordCount', title: 'Non-ASCII word count', data: 'foreignWords', variant: true },
  { name: 'skewedKey', title: 'Join with a skewed key', variant: true },
  { name: 'manyPipelines', title: '12 different pipelines', variant: true },
];

/** One round of logistic regression that parses its points, and one that finds them cached. */
export const singleRounds = [
  { name: 'parsedRound', title: 'A round over parsed points', data: 'points' },
  { name: 'cachedRound', title: 'A round over cached points', data: 'points' },
];
