// What a report says of the commands that have added to it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CART, lacksChromium, reportOpener } from "../support/report.js";
import { LARGE } from "../support/sizes.js";
import { buckFile, lacksEmulator, run, scratch } from "../support/tools.js";

function project(model = CART) {
  const folder = scratch({ "model.ts": model });
  const runHere = (...command) => run(folder, ...command, "model.ts", "--out", ".");
  expect(runHere("compile").status).toBe(0);
  return { folder, runHere, edit: (text) => writeFileSync(join(folder, "model.ts"), text) };
}

describe.skipIf(lacksChromium)("in Chromium", LARGE, () => {
  const opened = reportOpener();
  const textsOf = async (folder, selector) =>
    (await opened(folder)).page.locator(selector).allTextContents();

  test("each run says how it was made, stands beside the others, and outlasts a compile", async () => {
    const { folder, runHere } = project();
    runHere("simulate");
    runHere("simulate", "--delay", "3", "--noise", "speed=0.1");
    runHere("simulate", "--start", "position=100,speed=1");
    runHere("simulate");
    runHere("compile");
    expect(await textsOf(folder, ".origin")).toEqual([
      "Run by the compile.",
      "Run by mpc-compile simulate --scenario push --noise speed=0.1 --delay 3",
      "Run by mpc-compile simulate --scenario default --start position=100,speed=1",
      "Run by mpc-compile simulate --scenario push",
    ]);
    runHere("simulate", "--scenario", "default");
    runHere("compile");
    const origins = await textsOf(folder, ".origin");
    expect(origins).toContain("Run by mpc-compile simulate --scenario default");
    expect(origins).not.toContain("Run by the compile.");
  });

  test("results from an edited model are marked, stand first if they fail, and go with the edit", async () => {
    const { folder, runHere, edit } = project();
    runHere("verify", "--points", "50");
    edit(CART.replace("force^2", "9 * force^2"));
    expect(runHere("verify", "--points", "50").status).toBe(1);
    runHere("simulate");

    const { page } = await opened(folder);
    const verdicts = page.locator("#verdicts li");
    expect(await verdicts.first().textContent()).toMatch(/^✗ verify, on an edited model: FAILED/);
    expect(await verdicts.last().textContent()).toBe("✓ verify: passed");
    expect((await verdicts.first().boundingBox()).y).toBeLessThan(100);
    const colours = await verdicts.evaluateAll((all) =>
      all.map((item) => item.ownerDocument.defaultView.getComputedStyle(item).backgroundColor),
    );
    expect(colours[0]).not.toBe(colours.at(-1));
    expect(await page.locator("article").last().textContent()).toContain("from an edited model");

    edit(CART);
    runHere("compile");
    const { page: renewed } = await opened(folder);
    expect(await renewed.locator("body > :not(script)").allTextContents()).not.toContainEqual(
      expect.stringMatching(/FAILED|edited/),
    );
    expect(await renewed.locator("#verdicts").textContent()).toContain("verify: passed");
  });

  test.skipIf(lacksEmulator)(
    "a step that misses its period fails until the next compile",
    async () => {
      const { folder, runHere } = project(CART.replace("m.horizon", "m.period(1e-7);\nm.horizon"));
      runHere("compile", "--target", "cortex-m3");
      expect((await textsOf(folder, "#verdicts li"))[0]).toMatch(
        /^✗ --target cortex-m3: .*DOES NOT FIT/,
      );
      runHere("compile");
      expect(await textsOf(folder, "#verdicts .failed, #dropped")).toEqual([]);
    },
  );

  test("a second change keeps the notice of what the first has dropped", async () => {
    const { folder, runHere } = project();
    runHere("verify", "--points", "50");
    runHere("compile", "--set", "horizon=1");
    runHere("simulate");
    runHere("compile", "--set", "horizon=3");
    expect(await textsOf(folder, "#dropped")).toEqual([
      expect.stringContaining("results of verify, simulate (push)."),
    ]);
  });

  test("the converter's page has verdicts and causes, and proves nothing where it was not held", async () => {
    const folder = scratch();
    const late = ["simulate", "--scenario", "load-heavy", "--delay", "3"];
    for (const command of [["compile"], late, ["analyze"]])
      expect(run(folder, ...command, buckFile, "--set", "nu=2", "--out", ".").status).toBe(0);
    const { page, faults } = await opened(folder);
    expect(await page.locator("#verdicts li").first().textContent()).toMatch(
      /load-heavy --delay 3: The converter does not settle/,
    );
    expect(await page.locator(".faults").textContent()).toMatch(/status 1.*its range/);
    expect(await page.locator("#summary").textContent()).not.toContain("=none");

    const sets = page.locator("#invariant .regions path");
    expect(await sets.count()).toBeGreaterThan(0);
    await page.locator("input[name=iLMax]").fill("0");
    expect(await sets.count()).toBe(0);
    expect(await page.locator("#invariant").textContent()).toContain("Nothing is proved there");
    await page.getByRole("button", { name: "Go to those values" }).click();
    expect(await sets.count()).toBeGreaterThan(0);

    // Its step function scales the signals, so the plan has panels of its own.
    await page.locator("#loops svg").first().click();
    expect(await page.locator("#loops svg:has(.plan)").allTextContents()).toEqual(
      expect.arrayContaining([expect.stringContaining("vo, as the lookup has it")]),
    );
    expect(faults).toEqual([]);
  });
});
