import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { text } from "node:stream/consumers";
import { strToU8, zipSync } from "fflate";
import { csv, type Flight, flight } from "./flights.js";

/** The stand-in's TranStats form. Like an ASP.NET page, it wants its cookie and the hidden fields that it last sent. */

export const FORM_PATH = "/DL_SelectFields.aspx?gnoyr_VQ=FGJ&QO_fu146_anzr=b0-gvzr";

const COLUMNS = Object.keys(flight());

/** Gives the zip that is to be sent, if the request has earned one. It answers the others itself. */
export function newForm(rowsOf: (month: string) => Flight[] | undefined) {
  const sessions = new Map<string, { viewState: string; validation: string; isTicked: boolean }>();
  let made = 0;

  function sendPage(response: ServerResponse, cookie: string, isTicked: boolean) {
    const [viewState, validation] = [0, 1].map(() => `/wE+${randomBytes(10).toString("base64")}`);
    sessions.set(cookie, { viewState, validation, isTicked });
    const boxes = [...COLUMNS, "chkAllVars", "chkDownloadZip"].map(
      (name) => `<input id="${name}" type="checkbox" name="${name}" onclick="if (a > b) post(&#39;${name}&#39;)" />`,
    );
    response.writeHead(200, { "content-type": "text/html", "set-cookie": [`${cookie}; path=/; HttpOnly`] });
    response.end(`<!DOCTYPE html><form method="post">
      <input type="hidden" name="__VIEWSTATE" id="__VIEWSTATE" value="${viewState}" />
      <INPUT value='${validation.replaceAll("+", "&#43;")}' name='__EVENTVALIDATION' TYPE=hidden>
      <input type="hidden" name="__VIEWSTATEGENERATOR" value="A1B2C3D4" />${boxes.join("\n")}</form>`);
  }

  function zipOf(rows: Flight[], columns: string[]) {
    const chosen = rows.map((row) => {
      const [year, month, day] = String(row.FL_DATE).split("-").map(Number);
      const dated = { ...row, FL_DATE: `${month}/${day}/${year} 12:00:00 AM` };
      return Object.fromEntries(columns.map((column) => [column, dated[column]]));
    });
    // It is made on request, so its bytes differ each time.
    return zipSync({ "T_ONTIME_REPORTING.csv": strToU8(csv(chosen)) }, { mtime: new Date(2020, 0, ++made) });
  }

  return async (request: IncomingMessage, response: ServerResponse) => {
    if (request.method === "GET")
      return sendPage(response, `ASP.NET_SessionId=${randomBytes(8).toString("hex")}`, false);
    const fields = new URLSearchParams(await text(request));
    const { cookie = "", referer, origin } = request.headers;
    const session = sessions.get(cookie);
    const isValid =
      referer?.endsWith(FORM_PATH) &&
      origin &&
      fields.get("__VIEWSTATE") === session?.viewState &&
      fields.get("__EVENTVALIDATION") === session?.validation &&
      fields.has("__VIEWSTATEGENERATOR");
    if (!isValid) return void response.writeHead(500).end("<html>Validation of viewstate failed</html>");
    if (fields.get("__EVENTTARGET") === "chkAllVars") return sendPage(response, cookie, fields.has("chkAllVars"));
    if (fields.has("chkDownloadZip")) return void response.writeHead(302, { location: "/PREZIP/missing.zip" }).end();
    const month = `${fields.get("cboYear")}-${fields.get("cboPeriod")?.padStart(2, "0")}`;
    const rows = session.isTicked && fields.has("btnDownload") && fields.get("cboGeography") === "All" && rowsOf(month);
    if (!rows) return sendPage(response, cookie, false);
    return {
      month,
      body: zipOf(
        rows,
        COLUMNS.filter((column) => fields.has(column)),
      ),
    };
  };
}
