// What the type rules of arrays and maps have in common.
import type { Expr } from '../../plan/tree.js';
import { hasType, isIntegral, isNumeric } from '../../types/classes.js';
import { castMayGiveNull, widerType } from '../../types/coercion.js';
import { arrayType, type DataType, type Field, sameType, type TypeOf, typeName } from '../../types/data-type.js';
import { checkCount, mismatch, wrongType } from '../declare.js';
import type { Resolver } from '../entry.js';

export function arrayOf({ type }: Expr, resolver: Resolver, at = 0): TypeOf<'array'> {
  if (type.kind !== 'array') throw wrongType(resolver, at, type, 'array');
  return type;
}

export function mapOf({ type }: Expr, resolver: Resolver, at = 0): TypeOf<'map'> {
  if (type.kind !== 'map') throw wrongType(resolver, at, type, 'map');
  return type;
}

export function field(name: string, type: DataType, nullable: boolean): Field {
  return { name, type, nullable };
}

export function checkKeyType(type: DataType, resolver: Resolver): void {
  if (hasType(type, ({ kind }) => kind === 'map'))
    throw mismatch(resolver, 'INVALID_MAP_KEY_TYPE', 'a key cannot hold a map');
}

/** Spark's tightest common type: a string stays one, and a decimal takes in only an integer that fits it. */
export function tightest(a: DataType, b: DataType): DataType | undefined {
  const type = widerType(a, b, false);
  if (!type || !isNumeric(a) || !isNumeric(b) || sameType(a, b) || (a.kind !== 'decimal' && b.kind !== 'decimal'))
    return type;
  return (isIntegral(a) && sameType(type, b)) || (isIntegral(b) && sameType(type, a)) ? type : undefined;
}

export function differing(
  resolver: Resolver,
  a: Expr,
  b: Expr,
  subclass: Uppercase<string> = 'ARRAY_FUNCTION_DIFF_TYPES',
): Error {
  return mismatch(resolver, subclass, `${typeName(a.type)} and ${typeName(b.type)} do not go together`);
}

/** An array and a value, cast so that the value could be an element. */
export function withElement(args: readonly Expr[], resolver: Resolver, widen = tightest): [Expr, Expr] {
  checkCount(args, resolver, 2);
  const [array, value] = args;
  const { element, containsNull } = arrayOf(array, resolver);
  const type = widen(element, value.type);
  if (!type) throw differing(resolver, array, value);
  return [
    resolver.cast(array, arrayType(type, containsNull || castMayGiveNull(element, type))),
    resolver.cast(value, type),
  ];
}

/** An index may be widened to an int, and not cast in any other way. */
export function isSmall(index: Expr | undefined): boolean {
  return index?.type.kind === 'tinyint' || index?.type.kind === 'smallint';
}
