// All that the analyser and the planner ask about types.
import { type Place, unsupported } from '../errors.js';
import type { Expr, Literal } from '../plan/tree.js';
import type { DataType } from '../types/data-type.js';
import type { Environment, UnboundLambda } from './entry.js';

export interface CallContext extends Environment {
  readonly place?: Place;
  readonly distinct?: boolean;
  readonly filter?: Expr;
  readonly ignoreNulls?: boolean;
}

/** Looks a function up and applies its type rule. An aggregate gives an expression with `aggregate` nodes in it. */
export function resolveCall(name: string, _args: readonly (Expr | UnboundLambda)[], context: CallContext): Expr {
  throw unsupported(`The function ${name}`, context.place);
}

/** CAST, or TRY_CAST. It gives `expr` itself if that has the type, and throws if Spark has no such cast. */
export function resolveCast(_expr: Expr, _type: DataType, context: CallContext, _isTry = false): Expr {
  throw unsupported('CAST', context.place);
}

/** `input[key]`: a struct's field, a field of each struct in an array, an element, or a map's value. */
export function resolveExtract(_input: Expr, _key: Expr, context: CallContext): Expr {
  throw unsupported('Taking a part of a value', context.place);
}

export { commonType } from '../types/coercion.js';

/** The value of an expression that needs no row, if fallbacks can compute it. It throws what they throw. */
export function fold(expr: Expr, _environment: Environment): Literal | undefined {
  return expr.kind === 'literal' ? expr : undefined;
}
