import { expect, test } from "vitest";
import { addMonths } from "../../../src/base/months.js";
import { readStrict } from "../../../src/input/convert/read-strict.js";
import { flightLayout } from "../../../src/input/detect/layout.js";
import { recognise } from "../../../src/input/detect/recognise.js";
import { csv, flight } from "../../support/flights.js";
import { testLake } from "../../support/lake.js";

test.each([2, 14])("one untidy value among %i months keeps a batch from being read as it stands", async (months) => {
  const { context, file } = await testLake();
  const rows = Array.from({ length: months }, (_, n) =>
    flight({ FL_DATE: `${addMonths("2020-01", n)}-15`, DEP_TIME: "0930", TAIL_NUM: n % 2 ? "N1" : "" }),
  );
  const clean = Buffer.from(csv(rows));
  const layout = flightLayout(recognise(clean, clean), { head: clean, tail: clean });
  function read(last: object) {
    const text = csv([...rows, { ...rows[1], ...last }]);
    const whole = { path: file(text), range: { start: layout.bodyStart, end: text.length }, textBytes: text.length };
    const batch = { ...whole, layout, conventions: layout.likely, sourceFile: "", isWholeFile: true, endsFile: true };
    return readStrict(context, batch);
  }
  expect((await read({}))?.files).toHaveLength(months);
  for (const last of [
    { DEP_TIME: "0960" },
    { DEST: "dfw" },
    { TAIL_NUM: "N1 " },
    { ORIGIN: "" },
    { FL_DATE: "1900-01-15" },
  ])
    expect(await read(last), JSON.stringify(last)).toBeUndefined();
});
