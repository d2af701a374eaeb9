"""LightGBM's side of bench/trees.ts: fits on files of rows, and writes its predictions for the test rows."""

import json
import sys
import time

import lightgbm
import numpy as np

request = json.loads(sys.argv[1])


def read(path):
    """A file of 32-bit floats: the rows' features, and then their labels."""
    values = np.fromfile(path, dtype=np.float32)
    rows = len(values) // (request["width"] + 1)
    return values[:-rows].reshape(rows, request["width"]), values[-rows:]


parts = {part: read(path) for part, path in request["files"].items()}
common = {"objective": request["objective"], "num_leaves": 31, "num_threads": request["cores"], "verbose": -1}


def binned(part, reference=None):
    return lightgbm.Dataset(*parts[part], categorical_feature=request["categories"], reference=reference)


def fixed():
    return lightgbm.train({**common, "learning_rate": 0.1, "min_data_in_leaf": 100}, binned("train"), request["trees"])


def as_train():
    """With flightlake's rate and rule for stopping. The second fit, on all rows, is only for its time."""
    settings = {**common, "learning_rate": request["rate"], "min_data_in_leaf": 20}
    stop = lightgbm.early_stopping(request["patience"], verbose=False, min_delta=request["leastHelp"])
    fit = binned("fit")
    scored = lightgbm.train(settings, fit, request["trees"], [binned("validation", fit)], callbacks=[stop])
    lightgbm.train(settings, binned("all"), scored.num_trees())
    return scored


wall, cpu = time.perf_counter(), time.process_time()
booster = {"fixed": fixed, "asTrain": as_train}[request["job"]]()
print(json.dumps({"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu, "trees": booster.num_trees()}))
booster.predict(parts["test"][0]).astype(np.float32).tofile(request["out"])
