import '../library.js';

export type { DataType } from '../types/data-type.js';
