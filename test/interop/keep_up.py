"""Does with delta-rs the upkeep that engines do unasked. Arguments: steps with commas between them, then tables."""

import os
import sys

from deltalake import DeltaTable


def clean_up(table):
    table.alter.set_table_properties({"delta.logRetentionDuration": "interval 0 days"})
    table.create_checkpoint()
    table.cleanup_metadata()


STEPS = {
    # Unlike compaction, ordering rewrites a partition that has only one file.
    "optimize": lambda table: table.optimize.z_order([table.schema().fields[-1].name]),
    "delete": lambda table: table.delete("op_carrier_fl_num = 2"),
    "vacuum": lambda table: table.vacuum(retention_hours=0, enforce_retention_duration=False, dry_run=False),
    "checkpoint": lambda table: table.create_checkpoint(),
    "clean-up": clean_up,
}

for uri in sys.argv[2:]:
    for step in sys.argv[1].split(","):
        STEPS[step](DeltaTable(uri, storage_options={"AWS_ALLOW_HTTP": "true"} if uri.startswith("s3://") else None))
# The library's threads can abort the interpreter as it shuts down.
os._exit(0)
