/** The statements, by file and number, to which SQL allows more than one answer. */
export const OPEN: Record<string, readonly number[]> = {
  // Several values are the most frequent.
  mode: [2, 3],
  // `first` and `last` among rows that tie.
  'postgreSQL/window_part2': [6, 7, 8, 9],
  // The last digits of moments follow the partitions.
  'group-by': [16],
  // OFFSET without ORDER BY.
  'subquery/subquery-offset': [9, 13],
};
