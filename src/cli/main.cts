#!/usr/bin/env node
// Each DuckDB statement holds one of Node's pool threads, and four are too few. The size is read when the pool first
// starts, which loading an ES module already causes: hence this CommonJS entry.
process.env.UV_THREADPOOL_SIZE ??= "24";

// The build makes this of program.ts and all that it imports.
require("./program.bundle.cjs").main(process.argv);
