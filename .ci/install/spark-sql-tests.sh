#!/usr/bin/env bash
# Spark SQL's own tests: the golden files, and the queries of TPC-H and TPC-DS.
set -euo pipefail
source "$(dirname "$0")/lib/packages.sh"
version=4.3.0
target=$cache/spark-sql-tests

[ -e "$target/installed-$version" ] && exit
command -v java >/dev/null || apt_install default-jre-headless
command -v mvn >/dev/null || apt_install maven
command -v unzip >/dev/null || apt_install unzip
rm -rf "$target"
mkdir -p "$target"
cd "$target"
mvn -q -B dependency:copy -Dartifact="org.apache.spark:spark-sql_2.13:$version:jar:tests" -DoutputDirectory=.
unzip -q ./*.jar 'sql-tests/inputs/*' 'sql-tests/results/*' 'sql-functions/*' 'tpch/*' 'tpcds/*' 'test-data/*'
rm ./*.jar
touch "installed-$version"
