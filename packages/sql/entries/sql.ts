import '../library.js';

export { SparkError } from '../../core/errors.js';
export { Column, col, expr, lit } from '../api/column.js';
export { type ColumnOf, DataFrame } from '../api/data-frame.js';
export { functions } from '../api/functions.js';
export type { GroupedData } from '../api/grouped-data.js';
export type { DataFrameReader } from '../api/reader.js';
export type { Row } from '../api/row-types.js';
export type { RuntimeConfig } from '../api/runtime-config.js';
export { type StructField, StructType } from '../api/schema.js';
export { SparkSession, type SparkSessionBuilder } from '../api/session.js';
export { Window, type WindowSpec } from '../api/window.js';
export type { DataType } from '../types/data-type.js';
