import { readFileSync } from "node:fs";
import { BANNER } from "../emit/source-text.js";
import type { ReportData } from "./data.js";

export const REPORT_FILE = "report.html";

const DATA_OPENING = '<script id="data" type="application/json">';
/** The browser itself then keeps the page from loading anything. */
const POLICY =
  "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** One page that needs no network. Users' text is only in the data, which the script shows as text. */
export function htmlOf(data: ReportData): string {
  const built = (file: string): string =>
    readFileSync(new URL(`page/${file}`, import.meta.url), "utf8");
  return `<!doctype html>
<!-- ${BANNER} -->
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>mpc-compile report</title>
<style>${built("main.css")}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
${DATA_OPENING}${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script>${built("main.js")}</script>
</body>
</html>
`;
}

/** The data of a page that `htmlOf` wrote, unless it is damaged. */
export function dataIn(html: string): ReportData | undefined {
  const start = html.indexOf(DATA_OPENING) + DATA_OPENING.length;
  try {
    const data = JSON.parse(html.slice(start, html.indexOf("<", start))) as Partial<ReportData>;
    return data.tableHash && data.problem && data.checks && data.runs
      ? (data as ReportData)
      : undefined;
  } catch {
    return undefined;
  }
}
