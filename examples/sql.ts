// Finds each country's best month, once in SQL and once with DataFrame calls.
//   bin/run-example sql [rows]
import { col, functions, SparkSession, Window } from 'sparklet/sql';

const { rank, sum } = functions;
const spark = SparkSession.builder().appName('sql').getOrCreate();

const shops = spark.createDataFrame([
  { shop: 0n, country: 'NZ' },
  { shop: 1n, country: 'NZ' },
  { shop: 2n, country: 'Chile' },
  { shop: 3n, country: 'Kenya' },
]);
const sales = spark
  .range(Number(process.argv[2] ?? 1_000_000))
  .select(
    col('id').mod(4).alias('shop'),
    col('id').mod(11).plus(1).alias('month'),
    col('id').mod(997).cast('decimal(8,2)').alias('price'),
  );

shops.createOrReplaceTempView('shops');
sales.createOrReplaceTempView('sales');
await spark
  .sql(`
    SELECT country, month, revenue FROM (
      SELECT country, month, sum(price) AS revenue, rank() OVER (PARTITION BY country ORDER BY sum(price) DESC) AS place
      FROM sales JOIN shops USING (shop)
      GROUP BY country, month)
    WHERE place = 1
    ORDER BY country, month`)
  .show();

await sales
  .join(shops, 'shop')
  .groupBy('country', 'month')
  .agg(sum('price').alias('revenue'))
  .withColumn('place', rank().over(Window.partitionBy('country').orderBy(col('revenue').desc())))
  .filter(col('place').eq(1))
  .drop('place')
  .orderBy('country', 'month')
  .show();

await spark.stop();
