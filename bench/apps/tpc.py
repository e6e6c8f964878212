"""Times queries on Spark SQL or DuckDB. Arguments: engine, rounds, a folder of Parquet tables, files of SQL."""

import json
import os
import sys
import time

engine, rounds, data, *files = sys.argv[1:]
tables = {file.removesuffix(".parquet"): f"{data}/{file}" for file in os.listdir(data) if file.endswith(".parquet")}

if engine == "duckdb":
    import duckdb

    session = duckdb.connect(config={"threads": 2, "memory_limit": "4GB"})
    for name, path in tables.items():
        session.read_parquet(path).create_view(name)

    def count_rows(text):
        try:
            return len(session.sql(text.replace("`", '"')).fetchall())
        except (duckdb.ParserException, duckdb.BinderException):
            return None  # The text is in Spark's dialect.

else:
    from pyspark.sql import SparkSession

    session = SparkSession.builder.getOrCreate()
    for name, path in tables.items():
        session.read.parquet(path).createTempView(name)

    def count_rows(text):
        return len(session.sql(text).collect())


for _ in range(int(rounds)):
    for file in files:
        with open(file) as source:
            text = source.read()
        start = time.perf_counter()
        rows = count_rows(text)
        print(json.dumps({"seconds": time.perf_counter() - start, "rows": rows}), flush=True)
