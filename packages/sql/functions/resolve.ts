// All that the analyser and the planner ask about types.
import { type Place, sqlError, unsupported } from '../errors.js';
import { attribute, literal } from '../plan/build.js';
import type { Expr, Literal, SortKey } from '../plan/tree.js';
import { contains } from '../plan/walk.js';
import { isDatetime } from '../types/classes.js';
import { arrayType, type DataType, sameType, type TypeOf, typeName } from '../types/data-type.js';
import { specialTimestamp } from '../types/datetime.js';
import { dayOf } from '../types/datetime-calendar.js';
import type { Value } from '../types/value.js';
import { castCall } from './casts/rules.js';
import type { Environment, FunctionEntry, Resolver, UnboundLambda } from './entry.js';
import { findFunction } from './table.js';
import { isUnbuilt } from './unbuilt.js';

export { commonType } from '../types/coercion.js';

export interface CallContext extends Environment {
  readonly place?: Place;
  readonly distinct?: boolean;
  readonly filter?: Expr;
  readonly ignoreNulls?: boolean;
  /** `WITHIN GROUP (ORDER BY …)`. */
  readonly order?: readonly SortKey[];
}

/** Calls inside each other would otherwise double at every level. */
const MAX_REPEATED_NODES = 40;

type Argument = Expr | UnboundLambda;

/** Looks a function up and applies its type rule. An aggregate gives an expression with `aggregate` nodes in it. */
export function resolveCall(name: string, args: readonly Argument[], context: CallContext): Expr {
  const lower = name.toLowerCase();
  const entry = findFunction(lower);
  if (entry && entry.group !== 'internal') return apply(entry, lower, args, context);
  const hint = 'docs/sql-functions.md lists the functions.';
  if (isUnbuilt(lower)) throw unsupported(`The function ${name}`, context.place, hint);
  throw sqlError('UNRESOLVED_ROUTINE', `There is no function ${name}`, context.place, hint);
}

function checkClauses(entry: FunctionEntry, name: string, args: readonly Argument[], context: CallContext): void {
  const { clauses } = entry;
  const misplaced = [
    context.distinct && entry.kind !== 'aggregate' && 'DISTINCT',
    context.filter && entry.kind !== 'aggregate' && 'FILTER',
    context.ignoreNulls && !clauses?.includes('IGNORE NULLS') && 'IGNORE NULLS',
    context.order?.length && !clauses?.includes('WITHIN GROUP') && 'WITHIN GROUP',
  ].find(Boolean);
  if (misplaced) {
    throw sqlError(
      'INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX',
      `${name} does not take ${misplaced}`,
      context.place,
    );
  }
  if (entry.kind !== 'higherOrder' && args.some(({ kind }) => kind === 'unboundLambda')) {
    throw sqlError('INVALID_LAMBDA_FUNCTION_CALL.NON_HIGHER_ORDER_FUNCTION', `${name} takes no lambda`, context.place);
  }
}

function apply(entry: FunctionEntry, name: string, given: readonly Argument[], context: CallContext): Expr {
  checkClauses(entry, name, given, context);
  const { place, distinct = false, filter } = context;
  const answer = entry.resolve(given as readonly Expr[], resolverFor(name, context));
  if ('kind' in answer) return answer;
  const { args, type, options, nullable = true, order } = answer;
  const invocation = { name: entry.name, args, type, nullable, options, place };
  return entry.kind === 'aggregate'
    ? { kind: 'aggregate', ...invocation, distinct, filter, order }
    : { kind: 'call', ...invocation };
}

function isVolatile(expr: Expr): boolean {
  const entry = expr.kind === 'call' ? findFunction(expr.name) : undefined;
  return entry?.kind === 'scalar' && entry.nondeterministic === true;
}

function resolverFor(name: string, context: CallContext): Resolver {
  const { timeZone, nowMicros, place, ignoreNulls, distinct, order } = context;
  const bare = { timeZone, nowMicros, place };
  return {
    ...bare,
    name,
    ignoreNulls,
    distinct,
    order,
    call(other, ...args) {
      const entry = findFunction(other);
      return entry ? apply(entry, other, args, bare) : resolveCall(other, args, bare);
    },
    cast: (expr, type) => resolveCast(expr, type, bare),
    fold: (expr) => fold(expr, bare),
    once(value, use) {
      let nodes = 0;
      if (!contains(value, (part) => ++nodes > MAX_REPEATED_NODES || isVolatile(part))) return use(value);
      const parameter = attribute('value', value.type, value.nullable);
      const body = use(parameter);
      const { type, nullable } = body;
      const lambda: Expr = { kind: 'lambda', parameters: [parameter], body, type, nullable };
      return { kind: 'call', name: 'let', args: [value, lambda], type, nullable, place };
    },
  };
}

/** CAST, or TRY_CAST. It gives `expr` itself if that has the type, and throws if Spark has no such cast. */
export function resolveCast(expr: Expr, type: DataType, context: CallContext, isTry = false): Expr {
  if (sameType(expr.type, type)) return expr;
  const text = expr.type.kind === 'string' && isDatetime(type) && foldOrNot(expr, context)?.value;
  if (typeof text === 'string') {
    const special = specialTimestamp(text, context.timeZone, context.nowMicros, type.kind !== 'timestamp');
    if (special !== undefined) return literal(type.kind === 'date' ? dayOf(special) : special, type);
  }
  return castCall(expr, type, context.place, isTry);
}

/** A cast that the user wrote. It stays a cast, since a bare integer literal beside a decimal has fewer digits. */
export function resolveWrittenCast(expr: Expr, type: DataType, context: CallContext, isTry = false): Expr {
  const cast = resolveCast(expr, type, context, isTry);
  return cast === expr && expr.kind === 'literal' ? castCall(expr, type, context.place, isTry) : cast;
}

function fieldAt({ fields }: TypeOf<'struct'>, key: Expr, place: Place | undefined): number {
  if (key.kind !== 'literal' || typeof key.value !== 'string') {
    throw sqlError('INVALID_EXTRACT_FIELD_TYPE', "A field's name must be a string literal", place);
  }
  const name = key.value;
  const found = fields.flatMap((field, at) => (field.name.toLowerCase() === name.toLowerCase() ? [at] : []));
  if (found.length === 1) return found[0];
  if (found.length > 1)
    throw sqlError('AMBIGUOUS_REFERENCE_TO_FIELDS', `${found.length} fields are named ${name}`, place);
  throw sqlError(
    'FIELD_NOT_FOUND',
    `There is no field ${name} among ${fields.map((field) => field.name).join(', ')}`,
    place,
  );
}

/** `input[key]`: a struct's field, a field of each struct in an array, an element, or a map's value. */
export function resolveExtract(input: Expr, key: Expr, context: CallContext): Expr {
  const { type, nullable } = input;
  const { place } = context;
  if (type.kind === 'void') return input;
  const call = { kind: 'call', args: [input], place } as const;
  if (type.kind === 'struct') {
    const at = fieldAt(type, key, place);
    const field = type.fields[at];
    return { ...call, name: 'struct_field', options: { at }, type: field.type, nullable: nullable || field.nullable };
  }
  if (type.kind === 'array' && type.element.kind === 'struct' && key.kind === 'literal' && key.type.kind === 'string') {
    const at = fieldAt(type.element, key, place);
    const field = type.element.fields[at];
    return {
      ...call,
      name: 'struct_fields',
      options: { at },
      type: arrayType(field.type, type.containsNull || field.nullable),
      nullable,
    };
  }
  if (type.kind === 'array' || type.kind === 'map') {
    return resolverFor('[]', context).call(type.kind === 'array' ? 'array_item' : 'map_value', input, key);
  }
  throw sqlError('INVALID_EXTRACT_BASE_FIELD_TYPE', `A value of ${typeName(type)} has no parts`, place);
}

function foldOrNot(expr: Expr, environment: Environment): Literal | undefined {
  try {
    return fold(expr, environment);
  } catch {
    return undefined;
  }
}

/** The value of an expression that needs no row, if fallbacks can compute it. It throws what they throw. */
export function fold(expr: Expr, environment: Environment): Literal | undefined {
  if (expr.kind !== 'call') return expr.kind === 'literal' ? expr : undefined;
  const entry = findFunction(expr.name);
  if (entry?.kind !== 'scalar' || !entry.evaluate || entry.nondeterministic) return undefined;
  // These may never ask for an argument that fails, so the engine must decide.
  const foldArgument = ['case', 'coalesce', 'and', 'or'].includes(expr.name) ? foldOrNot : fold;
  const values: Value[] = [];
  for (const arg of expr.args) {
    const folded = foldArgument(arg, environment);
    if (!folded) return undefined;
    values.push(folded.value);
  }
  const { type, options } = expr;
  if (!entry.seesNulls && values.includes(null)) return literal(null, type);
  const shape = { argTypes: expr.args.map((arg) => arg.type), type, options };
  return literal(entry.evaluate(shape, expr.timeZone ?? environment.timeZone)(...values), type);
}
