"""Reads Delta tables with delta-rs. Takes a JSON list of requests on standard input, and prints a list of answers."""

import json
import os
import sys

import pyarrow as pa
import pyarrow.compute as pc
from deltalake import DeltaTable, QueryBuilder


def answer(uri, version=None, sql=None, filters=None, null=None, delete=None):
    """`sql` goes through DataFusion and calls the table `t`. Without it, PyArrow reads the rows that pass `filters`,
    or those in which the column `null` is null."""
    options = {"AWS_ALLOW_HTTP": "true"} if uri.startswith("s3://") else None
    table = DeltaTable(uri, version=version, storage_options=options)
    if delete:
        table.delete(delete)
    if sql:
        rows = pa.table(QueryBuilder().register("t", table).execute(sql).read_all())
    elif null:
        rows = table.to_pyarrow_dataset().to_table(filter=pc.field(null).is_null())
    else:
        rows = table.to_pyarrow_table(filters=filters and [tuple(each) for each in filters])
    return {
        "version": table.version(),
        "types": [[field.name, str(field.type)] for field in rows.schema],
        "files": len(table.file_uris(file_pruning_predicate=sql.partition(" WHERE ")[2] or None)) if sql else None,
        "rows": rows.to_pylist(),
    }


json.dump([answer(**request) for request in json.load(sys.stdin)], sys.stdout, default=str)
sys.stdout.flush()
# The two libraries' threads can abort the interpreter as it shuts down.
os._exit(0)
