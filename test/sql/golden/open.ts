/** The statements, by file and number, to which SQL allows more than one answer. */
export const OPEN: Record<string, readonly number[]> = {
  // Several values are the most frequent.
  mode: [2, 3],
  // `first` and `last` among rows that tie.
  'postgreSQL/window_part2': [6, 7, 8, 9],
  // The last digits of moments follow the partitions.
  'group-by': [16],
  // LIMIT or OFFSET without ORDER BY.
  'subquery/in-subquery/in-limit': [4, 6, 8, 16, 25, 27],
  'subquery/subquery-offset': [9, 13],
};
