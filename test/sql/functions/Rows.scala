import com.fasterxml.jackson.databind.ObjectMapper
import java.io.File
import org.apache.spark.SparkThrowable
import org.apache.spark.sql.SparkSession
import org.apache.spark.sql.catalyst.InternalRow
import org.apache.spark.sql.catalyst.expressions.{Cast, UnsafeProjection}
import org.apache.spark.sql.catalyst.plans.logical.{LocalRelation, LogicalPlan, Project}
import org.apache.spark.sql.types.StringType
import scala.jdk.CollectionConverters._
import scala.util.Try

/** Reads {zone, setup, queries}, each query of one column over a view of constants, and writes each row's outcome. */
object Rows {
  def failure(error: Throwable): String = error match {
    case known: SparkThrowable if known.getCondition != null => "!" + known.getCondition
    case _ => "!"
  }

  /** With Spark's generated code, a row at a time, so that one row's error hides no other row. */
  def rows(plan: LogicalPlan): Seq[Try[InternalRow]] = plan match {
    case local: LocalRelation => local.data.map(Try(_))
    case Project(items, child) =>
      val project = UnsafeProjection.create(items, child.output)
      rows(child).map(_.map(project(_).copy()))
  }

  def main(args: Array[String]): Unit = {
    val json = new ObjectMapper()
    val work = json.readTree(new File(args(0)))
    val zone = work.get("zone").asText
    val spark = SparkSession.builder().master("local[1]").config("spark.ui.enabled", false)
      .config("spark.sql.session.timeZone", zone)
      .config("spark.sql.optimizer.excludedRules", "org.apache.spark.sql.catalyst.optimizer.ConvertToLocalRelation")
      .getOrCreate()
    spark.sparkContext.setLogLevel("OFF")
    work.get("setup").forEach(statement => spark.sql(statement.asText))
    val answers = work.get("queries").asScala.map { query =>
      Try {
        val plan = spark.sql(query.asText).queryExecution.optimizedPlan
        val column = plan.output.head
        val text = Cast(org.apache.spark.sql.catalyst.expressions.BoundReference(0, column.dataType, true), StringType, Some(zone))
        column.dataType.catalogString +: rows(plan).map(_.fold(failure, row => String.valueOf(text.eval(row))))
      }.fold(error => Seq(failure(error)), identity).asJava
    }
    json.writeValue(new File(args(1)), answers.toSeq.asJava)
    spark.stop()
  }
}
