"""The same job in Spark with Delta Lake, tuned for one machine: the peer that bench/spark.ts times.

Usage: spark_job.py jars|load|aggregate|compare SPEC, where SPEC is JSON. Prints one JSON object.
"""

import json
import os
import sys
import time

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

from delta import configure_spark_with_delta_pip

ROUTE = ["year", "month", "op_unique_carrier", "origin_airport_id", "origin", "dest_airport_id", "dest"]


def start(spec, fetch_jars):
    cores = os.cpu_count()
    settings = {
        "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
        "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.memory": "8g",
        "spark.driver.extraJavaOptions": "-XX:+UseParallelGC",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        # The defaults, 200 and 50, are for a cluster.
        "spark.sql.shuffle.partitions": cores * 2,
        "spark.databricks.delta.snapshotPartitions": cores,
        "spark.sql.files.maxPartitionBytes": "256m",
        "spark.sql.objectHashAggregate.sortBased.fallbackThreshold": 1_000_000,
        "spark.sql.parquet.compression.codec": "zstd",
        "spark.hadoop.parquet.compression.codec.zstd.level": 1,
        "spark.sql.session.timeZone": "UTC",
    }
    builder = SparkSession.builder.master(f"local[{cores}]").config(map=settings)
    if fetch_jars:
        return configure_spark_with_delta_pip(builder.config("spark.jars.ivy", spec["ivy"])).getOrCreate()
    # A deployed job has its jars at hand, and resolves nothing as it starts.
    return builder.config("spark.driver.extraClassPath", os.path.join(spec["ivy"], "jars", "*")).getOrCreate()


def read_flights(spark, spec):
    types = dict(spec["schema"])
    # BTS writes whole numbers as 14.00, which Spark's CSV reader takes only as doubles.
    fields = [(name, "string" if types[name] in ("string", "date") else "double") for name in spec["csvColumns"]]
    csv = spark.read.schema(", ".join(f"{name} {kind}" for name, kind in fields)).csv(spec["files"], header=True)
    date = F.make_date(*(F.col(name).cast("int") for name in ("year", "month", "day_of_month")))
    special = {"fl_date": date, "source_file": F.input_file_name()}
    # Like flightlake, it does not write the columns that the files lack.
    written = [(name, kind) for name, kind in spec["schema"] if name in special or name in spec["csvColumns"]]
    return csv.select([special.get(name, F.col(name)).cast(kind).alias(name) for name, kind in written])


def aggregate(spark, flights, spec):
    delay = "coalesce(arr_delay_new, 0)"
    completed = "NOT cancelled AND NOT diverted"

    def mean(value):
        return f"double(round(decimal(sum({value})) / nullif(count({value}), 0), 2))"

    def if_known(value):
        return f"if(count(arr_delay_new) > 0, {value}, NULL)"

    measures = {
        "max_arr_delay": if_known(f"max({delay})"),
        "max_arr_delay_fl_date": if_known(f"min_by(fl_date, unix_date(fl_date) - 100000L * {delay})"),
        "avg_arr_delay": if_known(mean(delay)),
        "med_arr_delay": if_known(f"int(percentile_disc(0.5) WITHIN GROUP (ORDER BY {delay}))"),
        "avg_time_recovered": if_known(mean(f"dep_delay_new - {delay}")),
        "avg_airtime": mean("air_time"),
        "flight_count": "count(*)",
        "nr_cancelled": "count_if(cancelled)",
        "nr_diverted": "count_if(diverted)",
        "nr_late": f"count_if({completed} AND arr_delay_new >= 15)",
        "nr_on_time": f"count_if({completed} AND arr_delay_new < 15)",
    }
    routes = flights.groupBy(ROUTE).agg(*(F.expr(sql).alias(name) for name, sql in measures.items()))
    for path, columns in [
        (spec["carriers"], "op_unique_carrier string, airline string"),
        (spec["airports"], "origin_airport_id int, origin_airport string"),
        (spec["airports"], "dest_airport_id int, dest_airport string"),
    ]:
        names = spark.read.schema(columns).csv(path, header=True)
        routes = routes.join(F.broadcast(names), names.columns[0], "left")
    return routes


def load(spark, spec):
    """Spark is told the month of a single file, and overwrites it in both tables in place of a costlier merge."""
    month = spec.get("month") and "year = {year} AND month = {month}".format(**spec["month"])

    def write(rows, table):
        writer = rows.write.format("delta").partitionBy("year", "month")
        (writer.mode("overwrite").option("replaceWhere", month) if month else writer).save(f"{spec['lake']}/{table}")

    write(read_flights(spark, spec), "flights")
    flights = spark.read.format("delta").load(f"{spec['lake']}/flights").where(month or "true")
    write(aggregate(spark, flights, spec), "route_stats")
    return {}


def aggregate_only(spark, spec):
    aggregate(spark, read_flights(spark, spec), spec).write.format("noop").mode("overwrite").save()
    return {}


def compare(spark, spec):
    """Spark reads both lakes. Each month of each table must have the same count and the same sum of row hashes."""
    result = {}
    for table in ("flights", "route_stats"):
        ours, theirs = (spark.read.format("delta").load(f"{spec[lake]}/{table}") for lake in ("ours", "lake"))
        columns = [name for name in theirs.columns if name != "source_file"]
        row_hash = F.xxhash64(*columns).cast("decimal(38, 0)")
        digests = [
            sorted(rows.groupBy("year", "month").agg(F.count("*"), F.sum(row_hash)).collect())
            for rows in (ours, theirs)
        ]
        if not set(theirs.dtypes) <= set(ours.dtypes) or digests[0] != digests[1]:
            sys.exit(f"{table} differs: {[pair for pair in zip(*digests, strict=False) if pair[0] != pair[1]][:3]}")
        result[table] = sum(row[2] for row in digests[0])
    return result


def main():
    job, spec = sys.argv[1], json.loads(sys.argv[2])
    spark = start(spec, fetch_jars=job == "jars")
    started = time.perf_counter()
    jobs = {"jars": lambda *_: {}, "load": load, "aggregate": aggregate_only, "compare": compare}
    result = jobs[job](spark, spec)
    print(json.dumps({"workSeconds": time.perf_counter() - started, **result}))


main()
