// Spark's functions that the table may lack, so that they are refused as not built and not as unknown.

const FAMILIES =
  /^(approx_|bitmap_|hll_|kll_|theta_|tuple_|st_|vector_|xpath|input_file_|schema_of_|time_|current_|(try_)?aes_)|variant/;

const NAMES = `collate collation collect_union count_min_sketch counter_diff from_base32 from_csv from_xml
  histogram_numeric hmac jaro_winkler_similarity java_method localtime make_time monotonically_increasing_id parse_json
  randstr reflect sentences session_user session_window spark_partition_id time timestamp_nanos to_base32 to_csv to_time
  to_xml try_parse_json try_reflect try_to_time uniform unix_nanos user version window window_time`.split(/\s+/);

export function isUnbuilt(name: string): boolean {
  return FAMILIES.test(name) || NAMES.includes(name);
}
