import duckdb, { type Connection } from '@duckdb/node-bindings';
import type { Fallback } from '../fragment/fragment.js';
import type { ScalarEntry } from '../functions/entry.js';
import type { Value } from '../types/value.js';
import { thrownText } from './errors.js';
import { logicalType, readVector, writeVector } from './vectors.js';

/** Makes a TypeScript function of the table one of DuckDB's. It runs on this thread, a vector at a time. */
export function registerFallback(connection: Connection, fallback: Fallback, entry: ScalarEntry): void {
  const { argTypes, type } = fallback.shape;
  let evaluate: ((...args: Value[]) => Value) | undefined;
  const scalar = duckdb.create_scalar_function();
  duckdb.scalar_function_set_name(scalar, fallback.id);
  for (const argType of argTypes) duckdb.scalar_function_add_parameter(scalar, logicalType(argType));
  duckdb.scalar_function_set_return_type(scalar, logicalType(type));
  duckdb.scalar_function_set_special_handling(scalar);
  if (entry.nondeterministic) duckdb.scalar_function_set_volatile(scalar);
  duckdb.scalar_function_set_function(scalar, (info, input, output) => {
    try {
      evaluate ??= (entry as Required<ScalarEntry>).evaluate(fallback.shape, fallback.timeZone);
      const count = duckdb.data_chunk_get_size(input);
      const columns = argTypes.map((of, at) => readVector(duckdb.data_chunk_get_vector(input, at), of, count));
      const results = new Array<Value>(count);
      for (let row = 0; row < count; row++) {
        const args = columns.map((column) => column[row]);
        results[row] = entry.seesNulls || !args.includes(null) ? evaluate(...args) : null;
      }
      writeVector(output, type, results);
    } catch (error) {
      duckdb.scalar_function_set_error(info, thrownText(error));
    }
  });
  duckdb.register_scalar_function(connection, scalar);
  duckdb.destroy_scalar_function_sync(scalar);
}
