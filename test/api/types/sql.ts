// Compiled, never run: row types follow a frame's calls, and the compiler fails on a marked line that it accepts.
import { type Column, col, type DataFrame, functions as F, type SparkSession } from 'sparklet/sql';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function rowsOf<R>(
  frame: DataFrame<R>,
): <Expected>(...proof: Same<R, Expected> extends true ? [] : [never]) => void;

declare const spark: SparkSession;
declare const anyColumn: Column;
declare const anyName: string;

const sales = spark.read.parquet('sales').as<{ id: bigint; shop: string; price: number }>();
const shops = spark.createDataFrame([{ shop: 'a', open: true }]);

rowsOf(sales.select('shop', col('price').as('cost')))<{ shop: string; cost: number }>();
rowsOf(sales.drop('id').withColumnRenamed('shop', 'store'))<{ price: number; store: string }>();
rowsOf(sales.select('shop').join(shops, 'shop', 'left'))<{ shop: string; open: boolean | null }>();
rowsOf(sales.join(shops, 'shop', 'left_semi').select('id'))<{ id: bigint }>();
rowsOf(sales.groupBy('shop').count())<{ shop: string; count: bigint }>();
sales.filter(anyColumn).filter(col(anyName).gt(1)).select('a.price', '*', F.date_format('shop', 'yyyy'));
spark.sql('select 1').select('anything', F.sum('other')).filter(col('else').isNull());

// @ts-expect-error
sales.select('prise');
// @ts-expect-error
sales.filter(col('price').gt(col('prise')));
// @ts-expect-error
sales.groupBy('shop').agg(F.sum('prise'));
// @ts-expect-error
sales.groupBy('shop').agg(F.sum('price').as('total')).orderBy('totl');
// @ts-expect-error
sales.drop('price').orderBy('price');
// @ts-expect-error
sales.join(shops, 'price');
// @ts-expect-error
F.summ('price');

// biome-ignore format: a hundred calls.
const long = sales
  .withColumn('c0', col('price')).drop('c0').withColumn('c1', col('price')).drop('c1')
  .withColumn('c2', col('price')).drop('c2').withColumn('c3', col('price')).drop('c3')
  .withColumn('c4', col('price')).drop('c4').withColumn('c5', col('price')).drop('c5')
  .withColumn('c6', col('price')).drop('c6').withColumn('c7', col('price')).drop('c7')
  .withColumn('c8', col('price')).drop('c8').withColumn('c9', col('price')).drop('c9')
  .withColumn('c10', col('price')).drop('c10').withColumn('c11', col('price')).drop('c11')
  .withColumn('c12', col('price')).drop('c12').withColumn('c13', col('price')).drop('c13')
  .withColumn('c14', col('price')).drop('c14').withColumn('c15', col('price')).drop('c15')
  .withColumn('c16', col('price')).drop('c16').withColumn('c17', col('price')).drop('c17')
  .withColumn('c18', col('price')).drop('c18').withColumn('c19', col('price')).drop('c19')
  .withColumn('c20', col('price')).drop('c20').withColumn('c21', col('price')).drop('c21')
  .withColumn('c22', col('price')).drop('c22').withColumn('c23', col('price')).drop('c23')
  .withColumn('c24', col('price')).drop('c24').withColumn('c25', col('price')).drop('c25')
  .withColumn('c26', col('price')).drop('c26').withColumn('c27', col('price')).drop('c27')
  .withColumn('c28', col('price')).drop('c28').withColumn('c29', col('price')).drop('c29')
  .withColumn('c30', col('price')).drop('c30').withColumn('c31', col('price')).drop('c31')
  .withColumn('c32', col('price')).drop('c32').withColumn('c33', col('price')).drop('c33')
  .withColumn('c34', col('price')).drop('c34').withColumn('c35', col('price')).drop('c35')
  .withColumn('c36', col('price')).drop('c36').withColumn('c37', col('price')).drop('c37')
  .withColumn('c38', col('price')).drop('c38').withColumn('c39', col('price')).drop('c39')
  .withColumn('c40', col('price')).drop('c40').withColumn('c41', col('price')).drop('c41')
  .withColumn('c42', col('price')).drop('c42').withColumn('c43', col('price')).drop('c43')
  .withColumn('c44', col('price')).drop('c44').withColumn('c45', col('price')).drop('c45')
  .withColumn('c46', col('price')).drop('c46').withColumn('c47', col('price')).drop('c47')
  .withColumn('c48', col('price')).drop('c48').withColumn('c49', col('price')).drop('c49');
rowsOf(long)<{ id: bigint; shop: string; price: number }>();
