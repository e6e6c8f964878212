/** The statements, by file and number, to which SQL allows more than one answer. */
export const OPEN: Record<string, readonly number[]> = {
  // OFFSET without ORDER BY.
  'subquery/subquery-offset': [9, 13],
};
