// Prints the median and the longest time, in ms, from a move of a report's first slider to the next frame.
import { argv, stdout } from "node:process";
import { pathToFileURL } from "node:url";
import { launchBrowser } from "./browser.js";

const browser = await launchBrowser();
const page = await browser.newPage({ viewport: { width: 1400, height: 1000 } });
await page.goto(pathToFileURL(argv[2]).href);
const slider = page.locator("input").first();
const times = [];
for (let position = 0; position <= 1000; position += 50) {
  const time = await slider.evaluate(async (input, value) => {
    const { performance, Event, requestAnimationFrame, setTimeout } = globalThis;
    const start = performance.now();
    input.value = value;
    input.dispatchEvent(new Event("input"));
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    return performance.now() - start;
  }, position);
  times.push(Math.round(time));
}
await browser.close();
times.sort((left, right) => left - right);
stdout.write(`${times[times.length >> 1]} ${times.at(-1)}\n`);
