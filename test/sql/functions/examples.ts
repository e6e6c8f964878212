import { functionTable } from '../../../packages/sql/functions/table.js';
import { outputOf } from '../../../packages/sql/plan/walk.js';
import { typeName } from '../../../packages/sql/types/data-type.js';
import { planOf } from './outcomes.js';

export const LISTED = functionTable.filter(({ group }) => group !== 'internal');

export const EXAMPLES = LISTED.flatMap(({ name, example }) =>
  example ? [{ name, query: example[0], result: example[1] }] : [],
);

/** Fewer queries for the same examples, since Spark takes long over each. */
export function batchedExamples(): string[] {
  const queries = EXAMPLES.map(({ query }) => query);
  const isPlain = (query: string): boolean => {
    const { kind, input } = planOf(query);
    return kind === 'project' && input.kind === 'values' && input.output.length === 0;
  };
  const items = queries.filter(isPlain).map((query) => query.replace(/^SELECT /, ''));
  const batches = items.flatMap((_, at) =>
    at % BATCH === 0 ? [`SELECT ${items.slice(at, at + BATCH).join(', ')}`] : [],
  );
  return [...batches, ...queries.filter((query) => !isPlain(query))];
}

const BATCH = 10;
const LITERAL =
  /\b(?:(?:DATE|TIMESTAMP\w*|X) ?'[^']*'|INTERVAL (?:'[^']*'|-?\d+) \w+(?: TO \w+)?)|'(?:[^'\\]|\\.)*'|(?<![\w.])-?\d+(?:\.\d+)?(?:e-?\d+)?(?:[LSYDF]|BD)?\b|\b(?:true|false)\b/gi;

function typeOf(query: string): string | undefined {
  try {
    return typeName(outputOf(planOf(query))[0].type);
  } catch {
    return undefined;
  }
}

/** With a column in place of each literal that may be one and keep the type, so that nothing is folded. */
export function onColumns(query: string): string | undefined {
  const type = typeOf(query);
  const literals = query.match(LITERAL) ?? [];
  const rewritten = (chosen: readonly number[]): string => {
    let at = -1;
    const select = query.replace(LITERAL, (text) => (chosen.includes(++at) ? `c${at}` : text));
    const row = `(${chosen.map((each) => literals[each])})`;
    return `${select} FROM VALUES ${row}, ${row} AS t(${chosen.map((each) => `c${each}`)})`;
  };
  const chosen: number[] = [];
  for (const at of literals.keys()) if (typeOf(rewritten([...chosen, at])) === type) chosen.push(at);
  return chosen.length > 0 ? rewritten(chosen) : undefined;
}
