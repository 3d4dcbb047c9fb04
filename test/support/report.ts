import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll } from "vitest";
import { chromiumPath, launchBrowser } from "../../scripts/browser.js";
import { needsPrograms } from "./tools.js";

export const lacksChromium = !chromiumPath && !needsPrograms;

export const CART = `import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  m.horizon(m.setting("horizon", 2));
  m.state("position", { range: [-50000, 50000], unit: "µm" });
  m.state("speed", { range: [-2, 2], unit: "cm/s" });
  m.parameter("mass", { values: [6], unit: "kg" });
  m.input("force", { range: [-1, 1], unit: "N" });
  m.next\`[position, speed] = [position + 10000 * speed, speed + force]\`;
  m.constrain\`abs(next(position)) <= 50000\`;
  m.minimize\`(next(position) / 10000)^2 + next(speed)^2 + force^2\`;
  m.recover();
  const plant = m.plant({ position: 40000, speed: 2, mass: 6 });
  m.scenario("push", { plant, period: 0.00025, timeUnit: "s", steps: 12 });
}, { name: "cart" });
`;

/** Starts a browser for a group of tests. The result opens a folder's report, and collects what goes wrong in it. */
export function reportOpener() {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser.close());
  return async (folder, viewport = { width: 1280, height: 800 }, hasTouch = false) => {
    const page = await browser.newPage({ viewport, hasTouch });
    const url = pathToFileURL(join(folder, "report.html")).href;
    const faults = [];
    page.on("console", (message) => faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on(
      "request",
      (request) =>
        request.url() !== url && !request.url().startsWith("data:") && faults.push(request.url()),
    );
    await page.goto(url);
    return { page, faults };
  };
}
