import { analyse } from '../../../packages/sql/analysis/analyse.js';
import type { SparkSession } from '../../../packages/sql/entries/sql.js';
import { fold } from '../../../packages/sql/functions/resolve.js';
import { substitute } from '../../../packages/sql/optimizer/predicates.js';
import type { Expr, Literal, Project } from '../../../packages/sql/plan/tree.js';
import { outputOf } from '../../../packages/sql/plan/walk.js';
import { parseStatement } from '../../../packages/sql/syntax/parser.js';
import { typeName } from '../../../packages/sql/types/data-type.js';
import { valueText } from '../../../packages/sql/types/text.js';

/** A column's type and then each row's value. `!CLASS` stands for an error, and alone for one of the whole query. */
export type Outcomes = string[];

export const ZONE = 'America/Los_Angeles';
const environment = { timeZone: ZONE, nowMicros: 0n };

function failure(error): string {
  return `!${/^[A-Z_.]+$/.test(error.code) && error.code !== 'INTERNAL_ERROR' ? error.code : error.stack}`;
}

export function planOf(query: string): Project {
  const statement = parseStatement(query);
  if (statement.kind !== 'query') throw new Error(`Not a query: ${query}`);
  return analyse(statement.query, { views: new Map(), environment }) as Project;
}

const constants = new Map<string, Literal>();

function constant(sql: string): Expr {
  if (!constants.has(sql)) constants.set(sql, fold(planOf(`SELECT ${sql}`).items[0].expr, environment) as Literal);
  return constants.get(sql) as Literal;
}

/** With the row's constants in place of the columns. Undefined where only the engine can tell. */
export function foldedOutcomes(query: string, rows: readonly string[][]): (string | undefined)[] {
  let plan: Project;
  try {
    plan = planOf(query);
  } catch (error) {
    return [failure(error)];
  }
  const [{ expr }] = plan.items;
  const outcome = (row: string[]): string | undefined => {
    const cells = new Map(outputOf(plan.input).map(({ id }, at) => [id, constant(row[at])]));
    try {
      const result = fold(substitute(expr, cells), environment);
      return result && valueText(result.value, result.type, ZONE);
    } catch (error) {
      return failure(error);
    }
  };
  return [typeName(expr.type), ...rows.map(outcome)];
}

export async function engineOutcomes(spark: SparkSession, query: string): Promise<Outcomes> {
  try {
    const { fields, rows } = await spark.sql(query).collectValues();
    return [typeName(fields[0].type), ...rows.map(([value]) => valueText(value, fields[0].type, ZONE))];
  } catch (error) {
    return [failure(error)];
  }
}
