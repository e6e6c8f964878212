import { parseDataType, parseSchema } from '../syntax/parser.js';
import { type DataType, type Field, structType, typeName } from '../types/data-type.js';

/** One column of a schema. */
export interface StructField {
  readonly name: string;
  /** Its `kind` is such as `int`, `decimal` or `array`. */
  readonly dataType: DataType & { simpleString(): string };
  readonly nullable: boolean;
}

const TREE_NAMES: Partial<Record<DataType['kind'], string>> = {
  ...{ tinyint: 'byte', smallint: 'short', int: 'integer', bigint: 'long' },
  ...{ array: 'array', map: 'map', struct: 'struct' },
};

function treeLines(name: string, type: DataType, flag: string, indent: string): string {
  const inner = `${indent}    |`;
  const line = `${indent}-- ${name}: ${TREE_NAMES[type.kind] ?? typeName(type)}${flag}\n`;
  if (type.kind === 'array')
    return line + treeLines('element', type.element, ` (containsNull = ${type.containsNull})`, inner);
  if (type.kind === 'struct') return line + fieldLines(type.fields, inner);
  if (type.kind !== 'map') return line;
  const value = treeLines('value', type.value, ` (valueContainsNull = ${type.valueContainsNull})`, inner);
  return line + treeLines('key', type.key, '', inner) + value;
}

function fieldLines(fields: readonly Field[], indent: string): string {
  return fields.map(({ name, type, nullable }) => treeLines(name, type, ` (nullable = ${nullable})`, indent)).join('');
}

/**
 * The columns of a frame.
 * @example
 * new StructType([{ name: 'id', dataType: 'int' }]).fields[0].nullable; // => true
 */
export class StructType {
  readonly fields: readonly StructField[];

  constructor(fields: readonly { name: string; dataType: DataType | string; nullable?: boolean }[] = []) {
    this.fields = fields.map(({ name, dataType, nullable = true }) => {
      const type = typeof dataType === 'string' ? parseDataType(dataType) : dataType;
      const described = Object.defineProperty({ ...type }, 'simpleString', { value: () => typeName(type) });
      return { name, dataType: described as StructField['dataType'], nullable };
    });
  }

  /**
   * From text such as `id int, tags array<string>`.
   * @example
   * StructType.fromDDL('id int').fields[0].dataType.kind; // => 'int'
   */
  static fromDDL(ddl: string): StructType {
    return schemaOf(parseSchema(ddl));
  }

  /**
   * A copy with one more column.
   * @example
   * StructType.fromDDL('id int').add('name', 'string').fields.length; // => 2
   */
  add(name: string, dataType: DataType | string, nullable = true): StructType {
    return new StructType([...this.fields, { name, dataType, nullable }]);
  }

  /** @example StructType.fromDDL('id int').fieldNames(); // => ['id'] */
  fieldNames(): string[] {
    return this.fields.map(({ name }) => name);
  }

  /**
   * Such as `struct<id:int,tags:array<string>>`.
   * @example
   * StructType.fromDDL('id int').simpleString(); // => 'struct<id:int>'
   */
  simpleString(): string {
    return typeName(structType(fieldsOf(this)));
  }

  /**
   * What `printSchema` prints.
   * @example
   * StructType.fromDDL('id int').treeString(); // => 'root\n |-- id: integer (nullable = true)\n'
   */
  treeString(): string {
    return `root\n${fieldLines(fieldsOf(this), ' |')}`;
  }
}

export function schemaOf(fields: readonly Field[]): StructType {
  return new StructType(fields.map(({ name, type, nullable }) => ({ name, dataType: type, nullable })));
}

export function fieldsOf(schema: StructType | string): Field[] {
  if (typeof schema === 'string') return parseSchema(schema);
  return schema.fields.map(({ name, dataType, nullable }) => ({ name, type: dataType, nullable }));
}
