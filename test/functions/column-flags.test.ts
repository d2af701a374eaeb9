import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { callSteps } from "../../scripts/call-steps.js";
import { testFunctions } from "../support/functions.js";
import { serve } from "../support/http.js";
import { testLake } from "../support/lake.js";

afterEach(() => vi.unstubAllEnvs());

const TEXT = `tag,von,nach\n${"3,OKC,DFW\n".repeat(20)}`;
const inputs = ["s3://bucket/job/month=2/part-0.csv"];
const map = { day_of_month: "tag", origin: "von", dest: "nach" };

/** An S3 whose every object is `TEXT`. */
async function serveText() {
  const s3 = await serve(({ method, headers }, response) => {
    if (method === "HEAD") return response.writeHead(200, { "content-length": TEXT.length }).end();
    const [start = 0, last = TEXT.length] = headers.range?.match(/\d+/g)?.map(Number) ?? [];
    response.end(TEXT.slice(start, last + 1));
  });
  onTestFinished(s3.stop);
  vi.stubEnv("AWS_ENDPOINT_URL_S3", s3.url);
}

test.each([
  ["whole", 1000],
  ["split", 100],
])(
  "the state machine's map and set reach a file that is read %s, and tell one reading from another",
  async (_, splitBytes) => {
    await serveText();
    const { call, lake } = await testFunctions({ splitBytes });
    const inYear = (year: number | string) => callSteps(call, { inputs, map, set: { year, cancelled: true } });
    expect(await inYear(2015)).toMatchObject({ committed: true, refused: 0 });
    expect(await inYear("2015")).toMatchObject({ committed: false, refused: 0 });
    await inYear(2016);
    const sql = "SELECT fl_date, origin, cancelled, count(*)::INTEGER FROM flights GROUP BY ALL ORDER BY ALL";
    expect((await (await testLake(lake)).sql(sql)).map(Object.values)).toEqual([
      ["2015-02-03", "OKC", true, 20],
      ["2016-02-03", "OKC", true, 20],
    ]);
  },
);

test.each([{ map: ["fl_date=ds"] }, { map: { ds: "fl_date" } }, { set: { year: null } }, { set: { year: 15 } }])(
  "%j in the state machine's input is a usage error, which is not retried",
  async (flags) => {
    await serveText();
    const { call } = await testFunctions();
    await expect(callSteps(call, { inputs, ...flags })).rejects.toMatchObject({ name: "UsageError" });
  },
);
