"""LightGBM's side of bench/trees.ts: fits on one file of rows, and writes its predictions for another."""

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


features, labels = read(request["train"])
settings = {
    "objective": request["objective"],
    "num_leaves": 31,
    "learning_rate": 0.1,
    "min_data_in_leaf": 100,
    "num_threads": request["cores"],
    "verbose": -1,
}
wall, cpu = time.perf_counter(), time.process_time()
booster = lightgbm.train(settings, lightgbm.Dataset(features, labels, categorical_feature=request["categories"]), 100)
print(json.dumps({"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}))
booster.predict(read(request["test"])[0]).astype(np.float32).tofile(request["test"] + ".predicted")
