// Which casts Spark has.
import { type Place, sqlError } from '../../errors.js';
import type { Call, Expr } from '../../plan/tree.js';
import { isAnsiInterval, isDatetime, isIntegral, isNested, isNumeric } from '../../types/classes.js';
import { castMayGiveNull } from '../../types/coercion.js';
import { arrayType, type DataType, mapType, structType, typeName } from '../../types/data-type.js';

/** The pairs of types inside two nested types of one shape. */
export function innerPairs(from: DataType, to: DataType): [DataType, DataType][] | undefined {
  if (from.kind === 'array' && to.kind === 'array') return [[from.element, to.element]];
  if (from.kind === 'map' && to.kind === 'map')
    return [
      [from.key, to.key],
      [from.value, to.value],
    ];
  if (from.kind !== 'struct' || to.kind !== 'struct' || from.fields.length !== to.fields.length) return undefined;
  return from.fields.map((field, at) => [field.type, to.fields[at].type]);
}

/** They differ at most in the names of fields, and in what may be null. */
export function sameShape(a: DataType, b: DataType): boolean {
  return isNested(a) ? (innerPairs(a, b)?.every((pair) => sameShape(...pair)) ?? false) : typeName(a) === typeName(b);
}

/** Spark takes the whole part of a long decimal from the nearest double, which may be the next integer. */
export function goesByDouble(from: DataType, to: DataType): boolean {
  return from.kind === 'decimal' && from.precision > 18 && isIntegral(to) && to.kind !== 'bigint';
}

function isExact(type: DataType): boolean {
  return isIntegral(type) || type.kind === 'decimal';
}

function canCast(from: DataType, to: DataType, isAnsi: boolean): boolean {
  if (from.kind === 'void' || to.kind === 'string') return true;
  if (isNested(from) || isNested(to)) return innerPairs(from, to)?.every(([a, b]) => canCast(a, b, isAnsi)) ?? false;
  if (from.kind === to.kind || (isDatetime(from) && isDatetime(to))) return true;
  if (from.kind === 'string') return to.kind !== 'void';
  const either = (a: (type: DataType) => boolean, b: typeof a): boolean => (a(from) && b(to)) || (b(from) && a(to));
  if (either(isNumeric, (type) => isNumeric(type) || type.kind === 'boolean' || type.kind === 'timestamp')) return true;
  if (either(isExact, isAnsiInterval)) return true;
  if (isAnsi) return false;
  const kinds = `${from.kind} ${to.kind}`;
  return /^(\w*int binary|(date|timestamp) boolean|boolean timestamp)$/.test(kinds);
}

/** Under TRY_CAST any part may become null. */
function withNulls(type: DataType): DataType {
  if (type.kind === 'array') return arrayType(withNulls(type.element));
  if (type.kind === 'map') return mapType(withNulls(type.key), withNulls(type.value));
  if (type.kind !== 'struct') return type;
  return structType(type.fields.map((field) => ({ ...field, type: withNulls(field.type), nullable: true })));
}

export function castCall(expr: Expr, type: DataType, place: Place | undefined, isTry: boolean): Call {
  const from = expr.type;
  const mayLoseKey = isTry && from.kind === 'map' && type.kind === 'map' && castMayGiveNull(from.key, type.key);
  if (mayLoseKey || !canCast(from, type, true)) {
    const message = `Cannot cast ${typeName(from)} to ${typeName(type)}`;
    if ((from.kind === 'date' && isNumeric(type)) || (isNumeric(from) && type.kind === 'date')) {
      const hint = `Use ${from.kind === 'date' ? 'unix_date' : 'date_from_unix_date'}.`;
      throw sqlError('DATATYPE_MISMATCH.CAST_WITH_FUNC_SUGGESTION', message, place, hint);
    }
    const subclass = !isTry && canCast(from, type, false) ? 'WITH_CONF' : 'WITHOUT';
    throw sqlError(`DATATYPE_MISMATCH.CAST_${subclass}_SUGGESTION`, message, place, 'Convert it with a function.');
  }
  if (isTry) return { kind: 'call', name: 'try_cast', args: [expr], type: withNulls(type), nullable: true, place };
  return {
    kind: 'call',
    name: 'cast',
    args: [expr],
    type,
    nullable: expr.nullable || castMayGiveNull(from, type),
    place,
  };
}
