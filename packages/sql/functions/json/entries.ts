import { sqlError, unsupported } from '../../errors.js';
import type { Expr } from '../../plan/tree.js';
import { parseDataType, parseSchema } from '../../syntax/parser.js';
import { hasType, isIntegral, isNested } from '../../types/classes.js';
import { arrayType, type DataType, INT, mapType, STRING, structType, typeName } from '../../types/data-type.js';
import type { Value } from '../../types/value.js';
import { field } from '../collections/rules.js';
import { callOf, keepingLast } from '../compose.js';
import { tokensOf } from '../datetime/pattern.js';
import { checkCount, coerce, group, mismatch, plain, shaped, takes } from '../declare.js';
import type { Resolver } from '../entry.js';
import { internal } from '../internals.js';
import { parsePath, textAt } from './path.js';
import { jsonText, parseJson } from './tree.js';
import { jsonReader, jsonWriter, PATTERNS } from './values.js';

declare module '../../../core/errors.js' {
  interface ErrorCodes {
    'INVALID_OPTIONS.NON_MAP_FUNCTION': true;
    'INVALID_OPTIONS.NON_STRING_TYPE': true;
    'INVALID_SCHEMA.NON_STRING_LITERAL': true;
  }
}

const LOOSE = { singleQuotes: true, rawControls: true };

function optionsOf(arg: Expr | undefined, resolver: Resolver, forParsing: boolean): Record<string, string> {
  if (!arg) return {};
  const entries = arg.type.kind === 'map' && resolver.fold(arg)?.value;
  if (!entries)
    throw sqlError('INVALID_OPTIONS.NON_MAP_FUNCTION', 'The options must be a constant map', resolver.place);
  if (typeName(arg.type) !== 'map<string,string>')
    throw sqlError('INVALID_OPTIONS.NON_STRING_TYPE', 'Options must be strings', resolver.place);
  const options: Record<string, string> = {};
  for (const [name, value] of entries as string[][]) {
    const key = name.toLowerCase();
    const isPattern = value !== null && Object.values(PATTERNS).some(([option]) => option === key);
    const setting = `${key}=${value}`.toLowerCase();
    if (isPattern) tokensOf(value, forParsing);
    else if (!/^(mode=permissive|ignorenullfields=(true|false))$/.test(setting))
      throw unsupported(`The JSON option ${name}=${value}`, resolver.place);
    options[key] = isPattern ? value : value.toLowerCase();
  }
  return options;
}

function nullable(type: DataType): DataType {
  if (type.kind === 'array') return arrayType(nullable(type.element));
  if (type.kind === 'map') return mapType(type.key, nullable(type.value));
  return type.kind === 'struct'
    ? structType(type.fields.map((each) => field(each.name, nullable(each.type), true)))
    : type;
}

function schemaOf(arg: Expr, resolver: Resolver): DataType {
  const text = resolver.fold(arg)?.value;
  if (typeof text !== 'string')
    throw sqlError('INVALID_SCHEMA.NON_STRING_LITERAL', 'The schema must be a constant string', resolver.place);
  const type = /^\s*(\w+\s*$|(array|map|struct)\s*<)/i.test(text) ? parseDataType(text) : structType(parseSchema(text));
  if (!isNested(type))
    throw mismatch(resolver, 'INVALID_JSON_SCHEMA', 'the schema must be a struct, an array or a map');
  if (hasType(type, (part) => part.kind === 'map' && part.key.kind !== 'string')) {
    throw mismatch(resolver, 'INVALID_JSON_MAP_KEY_TYPE', "a map's keys must be strings");
  }
  if (hasType(type, ({ kind }) => /Interval|void/.test(kind)))
    throw unsupported('Reading an interval or a void from JSON', resolver.place);
  return nullable(type);
}

export const jsonFunctions = [
  ...group('JSON', [
    {
      name: 'get_json_object',
      signature: 'get_json_object(json, path)',
      doc: 'The text at a path such as `$.a[0]` or `$.a[*].b`, or null.',
      example: [`SELECT get_json_object('{"a":[1,2]}', '$.a[1]')`, '2'],
      resolve: takes([STRING, STRING], STRING, { strict: true, nullable: true }),
      evaluate: shaped(() => {
        const compiled = keepingLast(parsePath);
        return (text: string, path: string) => {
          const steps = compiled(path);
          return steps ? textAt(parseJson(text, LOOSE), steps) : null;
        };
      }),
    },
    {
      kind: 'generator',
      name: 'json_tuple',
      signature: 'json_tuple(json, key, ...)',
      doc: "One row of an object's values at the keys, as text, in columns `c0`, `c1` and so on.",
      example: [`SELECT c1 FROM json_tuple('{"a":1,"b":2}', 'a', 'b')`, '2'],
      resolve: (args, resolver) => {
        checkCount(args, resolver, 2, Infinity);
        if (args.some(({ type }) => type.kind !== 'string'))
          throw mismatch(resolver, 'NON_STRING_TYPE', 'it takes only strings');
        const type = arrayType(structType(args.slice(1).map((_, at) => field(`c${at}`, STRING, true))), false);
        return callOf('json_members', { args, type }, resolver);
      },
    },
    {
      name: 'json_array_length',
      signature: 'json_array_length(json)',
      doc: 'The number of elements, or null if it is not an array.',
      example: ["SELECT json_array_length('[1,[2,3]]')", '2'],
      resolve: takes([STRING], INT, { strict: true, nullable: true }),
      evaluate: plain((text: string) => {
        const json = parseJson(text, LOOSE);
        return json?.kind === 'array' ? json.items.length : null;
      }),
    },
    {
      name: 'json_object_keys',
      signature: 'json_object_keys(json)',
      doc: 'The keys, or null if it is not an object.',
      example: [`SELECT json_object_keys('{"a":1,"b":2}')`, '["a","b"]'],
      resolve: takes([STRING], arrayType(STRING), { strict: true, nullable: true }),
      evaluate: plain((text: string) => {
        const json = parseJson(text, LOOSE);
        return json?.kind === 'object' ? json.members.map(([key]) => key) : null;
      }),
    },
    {
      name: 'from_json',
      signature: 'from_json(json, schema[, options])',
      doc: 'Reads a struct, an array or a map, with null for what does not fit. The options are `dateFormat`, `timestampFormat` and `timestampNTZFormat`.',
      example: [`SELECT from_json('{"a":1,"b":"x"}', 'a int, b int')`, '{"a":1,"b":null}'],
      label: ([json, schema]) => (/^\s*map\s*</i.test(schema) ? 'entries' : `from_json(${json})`),
      resolve: (args, resolver) => {
        checkCount(args, resolver, 2, 3);
        const [type, options] = [schemaOf(args[1], resolver), optionsOf(args[2], resolver, true)];
        return { args: coerce([args[0]], resolver, [STRING], { strict: true }), type, options };
      },
      evaluate: shaped((shape, timeZone) => {
        const [read, { type }] = [jsonReader(shape, timeZone), shape];
        const failed = type.kind === 'struct' ? type.fields.map(() => null) : null;
        return (text: string) => {
          if (/^[ \t\n\r]*$/.test(text)) return null;
          const json = parseJson(text, { singleQuotes: true, nonNumbers: true });
          const isOne = json?.kind === 'object' && type.kind === 'array' && type.element.kind === 'struct';
          return (json && read(isOne ? { kind: 'array', items: [json] } : json, type)) ?? failed;
        };
      }),
    },
    {
      name: 'to_json',
      signature: 'to_json(value[, options])',
      doc: 'A struct, an array or a map as JSON. It takes the options of `from_json`, and leaves out null fields unless `ignoreNullFields` is false.',
      example: ["SELECT to_json(named_struct('a', 1, 'b', NULL))", '{"a":1}'],
      label: ([value]) => `to_json(${value})`,
      resolve: (args, resolver) => {
        checkCount(args, resolver, 1, 2);
        const { type } = args[0];
        if (!isNested(type)) throw mismatch(resolver, 'INVALID_JSON_SCHEMA', 'it takes a struct, an array or a map');
        if (
          hasType(
            type,
            (part) => part.kind === 'map' && !isIntegral(part.key) && !/string|boolean|void/.test(part.key.kind),
          )
        ) {
          throw unsupported('Writing JSON of a map whose keys are not strings, integers or booleans', resolver.place);
        }
        return { args: [args[0]], type: STRING, options: optionsOf(args[1], resolver, false) };
      },
      evaluate: shaped((shape, timeZone) => {
        const write = jsonWriter(shape, timeZone);
        return (value: Value) => write(value, shape.argTypes[0]);
      }),
    },
  ]),
  internal('json_members', {
    seesNulls: true,
    evaluate: plain((text: string | null, ...keys: (string | null)[]) => {
      const json = parseJson(text ?? '', LOOSE);
      const members = json?.kind === 'object' ? json.members : [];
      const values = keys.map((key) => members.findLast(([name, value]) => name === key && value.kind !== 'null')?.[1]);
      return [values.map((value) => (value?.kind === 'string' ? value.text : value ? jsonText(value) : null))];
    }),
  }),
];
