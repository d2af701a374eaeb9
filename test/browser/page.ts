import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { parse } from "csv-parse/sync";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { launchChromium } from "./chromium.js";

/** Opens reports in a browser, and reads them as a reader would. */

let browser: Browser;
const problems: string[] = [];

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());
afterEach(() => expect(problems.splice(0)).toEqual([]));

/** With the network off. Any request, console message or error fails the test. */
export async function open(report: string | undefined, { width = 1200, choices = "" } = {}) {
  const page = await browser.newPage({ offline: true, viewport: { width, height: 900 } });
  const url = pathToFileURL(String(report)).href;
  page.on("console", (message) => problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(String(error)));
  page.on("request", (request) => request.url().split("#")[0] !== url && problems.push(request.url()));
  await page.goto(`${url}#${choices}`);
  return page;
}

export const card = (page: Page, title: string) =>
  page.locator(".card", { has: page.getByRole("heading", { name: title, level: 3 }) });

export const table = (page: Page, id: string) => page.locator(`[data-table="${id}"]`);

export const choose = (page: Page, name: string, value: unknown) =>
  page.locator(`select[name="${name}"]`).selectOption(String(value));

export const choicesOf = (page: Page) => Object.fromEntries(new URLSearchParams(new URL(page.url()).hash.slice(1)));

/** The text of each cell of the rows that a table shows. */
export const cells = (page: Page, id: string) =>
  table(page, id)
    .locator("tbody tr")
    .evaluateAll((rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent ?? "")));

type Row = Record<string, unknown>;

/** Every row of a table, as its button downloads them. */
export async function download(page: Page, id: string): Promise<Row[]> {
  const pending = page.waitForEvent("download");
  // Chromium drops downloads that follow each other closely, unless each comes of a real click.
  await reveal(page, id);
  await table(page, id).getByRole("button", { name: "Download CSV" }).click();
  const cast = (text: string) => (text === "" ? null : Number.isNaN(Number(text)) ? text : Number(text));
  return parse(readFileSync(await (await pending).path()), { bom: true, columns: true, cast });
}

export async function reveal(page: Page, id: string) {
  const summary = page.locator("details:not([open])", { has: table(page, id) }).locator("summary");
  if (await summary.count()) await summary.click();
}

/** A table's rows as they are shown, all of them, with the numbers read back. */
export async function shown(page: Page, id: string): Promise<Row[]> {
  const { headings, rows } = await table(page, id).evaluate((holder) => {
    const more = holder.querySelector<HTMLElement>(".actions button") as HTMLElement;
    while (!more.hidden) more.click();
    const texts = (row: Element) => [...row.children].map((cell) => cell.textContent ?? "");
    return {
      headings: [...holder.querySelectorAll("thead tr")].flatMap(texts),
      rows: [...holder.querySelectorAll("tbody tr")].map(texts),
    };
  });
  const read = (text: string) =>
    text === "–" ? null : /^[-+]?[\d,.]+%?$/.test(text) ? Number(text.replace(/[,%]/g, "")) : text;
  return rows.map((row) =>
    Object.fromEntries(row.map((text, index) => [headings[index]?.replace(/\s/g, " "), read(text)])),
  );
}

/** What in the page is wider than its place. */
export const overflowing = (page: Page) =>
  page.evaluate(() => {
    for (const details of document.querySelectorAll("details")) details.open = true;
    return [document.documentElement, ...document.querySelectorAll<HTMLElement>(".card, .table")]
      .filter((node) => node.scrollWidth > node.clientWidth)
      .map((node) => node.dataset.table ?? node.querySelector("h1, h3")?.textContent);
  });
