import type { Reader } from '../../input/split-input.js';
import type { FileEncoder } from '../format.js';
import { type QuoteScan, scanQuotes } from './boundaries.js';
import type { CsvFormat } from './options.js';
import { readCsv } from './reader.js';
import { type CsvOutput, csvWriter } from './writer.js';

export function rows(format: CsvFormat): Reader<Record<string, unknown>> {
  return (input) => readCsv(input, format);
}

export function quoteScan(format: CsvFormat): Reader<QuoteScan> {
  return async (input) => [[await scanQuotes(input, format)]];
}

export function encoder(output: CsvOutput): FileEncoder {
  return csvWriter(output);
}
