import { expect, test } from "vitest";
import { testLake } from "../../support/lake.js";

test("a lookup of endless ragged lines is refused before its end", async () => {
  const { inputs } = await (await testLake()).load(`iata,airport\nZZA,Meadow\n${",,,\n".repeat(200_000)}`);
  expect(inputs).toMatchObject([{ status: "refused", reason: expect.stringMatching(/^line 25003: .*standard CSV/) }]);
});
