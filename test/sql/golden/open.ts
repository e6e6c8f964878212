/** The statements, by file and number, to which SQL allows more than one answer. */
export const OPEN: Record<string, readonly number[]> = {};
