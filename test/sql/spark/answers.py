# Reads {settings, setup, queries: {name: text}} and writes real Spark's schema and rows, as text, to NAME.json.
import json, sys
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

work = json.load(sys.stdin)
spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.driver.memory", "3g")
    .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC")
    .config(map=work["settings"])
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.ui.enabled", False)
    .getOrCreate()
)
spark.sparkContext.setLogLevel("OFF")
for statement in work["setup"]:
    spark.sql(statement)
for name, text in work["queries"].items():
    try:
        frame = spark.sql(text)
        names = [f"c{at}" for at in range(len(frame.columns))]
        rows = frame.toDF(*names).selectExpr([f"cast({each} as string)" for each in names]).collect()
        answer = {"schema": frame.schema.simpleString(), "rows": rows}
    except Exception as error:
        spark.conf.get("spark.master")  # Raises if the JVM has gone, which is no answer.
        answer = {"error": isinstance(error, PySparkException) and error.getCondition() or "UNKNOWN"}
    with open(f"{name}.json", "w") as out:
        json.dump(answer, out)
