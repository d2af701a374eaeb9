"""The same job in Polars with delta-rs, with no checks: the peer that bench/load.ts times.

Usage: polars_job.py SPEC, where SPEC is JSON. It keeps every column of BTS's zips, and writes `flights` and
`route_stats` as Delta tables with flightlake's types, partitions and compression.
"""

import json
import os
import resource
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import polars as pl
from deltalake import WriterProperties

TYPES = {"string": pl.String, "date": pl.Date, "integer": pl.Int32, "boolean": pl.Boolean}
ROUTE = ["year", "month", "op_unique_carrier", "origin_airport_id", "origin", "dest_airport_id", "dest"]


def unzip(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read(next(name for name in archive.namelist() if name.endswith(".csv")))


def read_flights(text, path, columns):
    # BTS writes minutes, miles and flags as 14.00, which Polars reads only as floats.
    read_as = {each["header"]: pl.Float32 if each["isDecimal"] else TYPES[each["type"]] for each in columns}
    csv = pl.scan_csv(text, schema_overrides=read_as, infer_schema=False, null_values="")
    typed = (pl.col(each["header"]).cast(TYPES[each["type"]]).alias(each["name"]) for each in columns)
    return csv.select(*typed, source_file=pl.lit(path)).collect()


def aggregate(flights):
    late = pl.col("arr_delay_new")
    delay = late.fill_null(0)
    completed = ~pl.col("cancelled") & ~pl.col("diverted")
    of_delays = {
        "max_arr_delay": delay.max(),
        "max_arr_delay_fl_date": pl.col("fl_date").filter(delay == delay.max()).min(),
        "avg_arr_delay": delay.mean().round(2),
        "med_arr_delay": delay.quantile(0.5, "lower").cast(pl.Int32),
        "avg_time_recovered": (pl.col("dep_delay_new") - delay).mean().round(2),
    }
    counts = {
        "flight_count": pl.len(),
        "nr_cancelled": pl.col("cancelled").sum(),
        "nr_diverted": pl.col("diverted").sum(),
        "nr_late": (completed & (late >= 15)).sum(),
        "nr_on_time": (completed & (late < 15)).sum(),
    }
    routes = flights.lazy().group_by(ROUTE)
    routes = routes.agg(**of_delays, avg_airtime=pl.col("air_time").mean().round(2), **counts, known=late.count())
    known = (pl.when(pl.col("known") > 0).then(name).alias(name) for name in of_delays)
    return routes.with_columns(*known, pl.col(*counts).cast(pl.Int64)).drop("known").collect()


def overwrite_month(rows, table):
    options = {
        "partition_by": ["year", "month"],
        "predicate": f"year = {rows['year'][0]} AND month = {rows['month'][0]}",
        "writer_properties": WriterProperties(compression="ZSTD", compression_level=1),
    }
    rows.write_delta(table, mode="overwrite", delta_write_options=options)


def write_month(flights, lake):
    overwrite_month(flights, f"{lake}/flights")
    overwrite_month(aggregate(flights), f"{lake}/route_stats")


def main():
    spec = json.loads(sys.argv[1])
    # Unzipping and writing each use one core, so a month is written while the next is read.
    with ThreadPoolExecutor(1) as writer:
        writing = writer.submit(lambda: None)
        for path in spec["files"]:
            flights = read_flights(unzip(path), path, spec["columns"])
            writing.result()
            writing = writer.submit(write_month, flights, spec["lake"])
        writing.result()
    # As bench/peak.cts does for Node. macOS counts memory in bytes.
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak_kb = usage.ru_maxrss // 1024 if sys.platform == "darwin" else usage.ru_maxrss
    os.write(3, f"{peak_kb} {usage.ru_utime + usage.ru_stime}".encode())


main()
