# Writes TPC-DS's tables as Parquet: tpcds.py SCALE FOLDER
import glob, os, sys
import duckdb, duckdb_extension_tpcds

scale, folder = sys.argv[1:]
db = duckdb.connect(config={"autoinstall_known_extensions": False})
package = os.path.dirname(duckdb_extension_tpcds.__file__)
db.load_extension(glob.glob(f"{package}/**/tpcds.duckdb_extension", recursive=True)[0])
db.execute("call dsdgen(sf = ?)", [float(scale)])
# Spark's queries use the name of an older edition.
db.execute("alter table customer rename c_last_review_date_sk to c_last_review_date")
os.makedirs(folder)
for (table,) in db.execute("show tables").fetchall():
    db.table(table).write_parquet(f"{folder}/{table}.parquet")
