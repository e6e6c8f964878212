// Spark's functions that the table may lack, so that they are refused as not built and not as unknown.

const FAMILIES =
  /^(approx_|bitmap_|hll_|kll_|theta_|tuple_|st_|vector_|xpath|input_file_|schema_of_|time_|(try_)?aes_)|variant/;

export function isUnbuilt(name: string): boolean {
  return FAMILIES.test(name);
}
