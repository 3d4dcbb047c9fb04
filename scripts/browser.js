import { spawnSync } from "node:child_process";
import { env } from "node:process";
import { chromium } from "playwright-core";

/** The machine's own Chromium, or the one that CHROMIUM names. Empty if there is none. */
export const chromiumPath =
  env.CHROMIUM ??
  spawnSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).stdout?.trim();

export function launchBrowser() {
  return chromium.launch({
    executablePath: chromiumPath,
    args: ["--disable-gpu", "--disable-quic"],
  });
}
