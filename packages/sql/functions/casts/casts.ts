import { literal } from '../../plan/build.js';
import * as T from '../../types/data-type.js';
import { checkCount, type Declared, group } from '../declare.js';
import type { FunctionEntry } from '../entry.js';
import { converter } from './convert.js';
import { castCall } from './rules.js';
import { castSql } from './translate.js';

function cast(name: string, isTry: boolean, doc: string, example: [string, string]): Declared {
  return {
    name,
    signature: `${name}(expr AS type)`,
    doc,
    example,
    // The parser makes every cast a node of its own, so this sees only a call with no type.
    resolve(args, resolver) {
      checkCount([], resolver, 1);
      return args[0];
    },
    sql: ([value], call, writer) => castSql(value, call.args[0].type, call.type, writer, isTry),
    evaluate: ({ argTypes, type }, timeZone) => converter(argTypes[0], type, timeZone, isTry),
  };
}

function shorthand(type: T.DataType, from: string, result: string): Declared {
  return {
    name: type.kind,
    signature: `${type.kind}(expr)`,
    doc: `Casts to ${T.typeName(type)}.`,
    example: [`SELECT ${type.kind}(${from})`, result],
    label: ([value]) => value,
    resolve(args, resolver) {
      checkCount(args, resolver, 1);
      return T.sameType(args[0].type, type)
        ? castCall(args[0], type, resolver.place, false)
        : resolver.cast(args[0], type);
    },
  };
}

export const casts: FunctionEntry[] = group('Conversion', [
  cast('cast', false, 'A value that is malformed or does not fit is an error.', [
    "SELECT cast('1.25' AS decimal(3, 1))",
    '1.3',
  ]),
  cast('try_cast', true, 'As `cast`, with null in place of an error.', ["SELECT try_cast('1.5' AS int)", 'NULL']),
  shorthand(T.BOOLEAN, "'yes'", 'true'),
  shorthand(T.TINYINT, "'7'", '7'),
  shorthand(T.SMALLINT, '7.9', '7'),
  shorthand(T.INT, '-7.9D', '-7'),
  shorthand(T.BIGINT, 'true', '1'),
  shorthand(T.FLOAT, '16777217', '1.6777216E7'),
  shorthand(T.DOUBLE, "'-inf'", '-Infinity'),
  shorthand(T.decimalType(10, 0), '2.5', '3'),
  shorthand(T.STRING, '0.0001D', '1.0E-4'),
  shorthand(T.BINARY, "'ab'", 'ab'),
  shorthand(T.DATE, "'2024-2-9'", '2024-02-09'),
  shorthand(T.TIMESTAMP, "'2024-02-09T10:30'", '2024-02-09 10:30:00'),
  {
    name: 'typeof',
    signature: 'typeof(expr)',
    doc: 'The name of its type.',
    example: ['SELECT typeof(1.5 * 0.25)', 'decimal(5,3)'],
    resolve(args, resolver) {
      checkCount(args, resolver, 1);
      return literal(T.typeName(args[0].type), T.STRING);
    },
  },
]);
