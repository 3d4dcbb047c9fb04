// Makes the README's pictures from the converter's report: npm run pictures.
import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { execPath } from "node:process";
import { pathToFileURL } from "node:url";
import { launchBrowser } from "./browser.js";

const folder = "build/pictures";
for (const command of ["compile", "simulate"])
  execFileSync(execPath, [
    "dist/compiler/cli/main.js",
    command,
    "models/buck-converter.ts",
    "--out",
    folder,
  ]);

const browser = await launchBrowser();
const page = await browser.newPage({ viewport: { width: 1400, height: 1000 } });
await page.goto(pathToFileURL(resolve(folder, "report.html")).href);
await page.locator("#partition .figures").screenshot({ path: "docs/images/partition.png" });
await page.setViewportSize({ width: 950, height: 1000 });
await page.locator("#loops article").screenshot({ path: "docs/images/start-up.png" });
await browser.close();
