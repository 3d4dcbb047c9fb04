// What can be done with the charts of a report.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { dataIn, htmlOf } from "../../compiler/report/html.js";
import { CART, lacksChromium, reportOpener } from "../support/report.js";
import { tableIn } from "../support/shipped.js";
import { LARGE } from "../support/sizes.js";
import { lookupIn, run, scratch } from "../support/tools.js";

const TRACKER = CART.replace(
  '  m.input("force"',
  '  m.parameter("goal", { range: [-20000, 20000], nominal: 5000 });\n  m.input("force"',
)
  .replace("(next(position) / 10000)", "((next(position) - goal) / 10000)")
  .replace("mass: 6 }", "mass: 6, goal: 0 }");
const PHONE = { width: 390, height: 700 };

function compiled(model, ...flags) {
  const folder = scratch({ "model.ts": model });
  expect(run(folder, "model.ts", "--out", ".", ...flags).status).toBe(0);
  return folder;
}

const textOf = async (page, part) =>
  (await page.locator(`#pointer .${part} span`).allTextContents()).join().replaceAll("−", "-");

async function typeIn(page, values) {
  for (const [name, value] of Object.entries(values)) {
    await page.getByLabel(`value of ${name}`).fill(String(value));
    await page.keyboard.press("Enter");
  }
}

describe.skipIf(lacksChromium)("in Chromium", LARGE, () => {
  const opened = reportOpener();
  let folder;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "mpc-compile-"));
    writeFileSync(join(folder, "model.ts"), TRACKER);
    for (const command of [["compile"], ["simulate", "--scenario", "default"]])
      expect(run(folder, ...command, "model.ts", "--out", ".").status).toBe(0);
    return () => rmSync(folder, { recursive: true });
  });

  test("the keyboard alone chooses an axis, types a point, moves it, resets it and finds a plan", async () => {
    const { page, faults } = await opened(folder);
    const focused = () => page.locator(":focus").evaluate((own) => own.name ?? own.tagName);
    const tabTo = async (name) => {
      for (let count = 0; count < 40; count++) {
        await page.keyboard.press("Tab");
        if ((await focused()) === name) return;
      }
      expect.unreachable(`The keyboard cannot reach ${name}.`);
    };
    await tabTo("sample");
    await page.keyboard.press("ArrowRight");
    expect(await page.locator(".plan-text").textContent()).toContain("at sample 1: cost");

    await tabTo("up");
    await page.keyboard.press("ArrowDown");
    expect(await focused()).toBe("up");
    expect(await page.locator("#surface").textContent()).toContain("goal");
    await tabTo("position value");
    await page.keyboard.type("1000\n");
    expect(await textOf(page, "place")).toContain("position = 1000 µm");
    expect(await page.locator(".marker").count()).toBe(3);

    await tabTo("svg");
    for (const key of ["ArrowRight", "Shift+ArrowUp"]) await page.keyboard.press(key);
    expect(await textOf(page, "place")).toMatch(/position = 2000 µm.*goal = 9000/);
    await page.getByRole("button", { name: "Reset" }).press("Enter");
    expect(await textOf(page, "place")).toMatch(/position = 0 µm.*goal = 5000/);
    expect(faults).toEqual([]);
  });

  test("a click pins the point until it is released", async () => {
    const { page } = await opened(folder);
    const chart = page.locator("#merged svg");
    await chart.click({ position: { x: 200, y: 200 } });
    const pinned = await textOf(page, "place");
    await chart.hover({ position: { x: 250, y: 150 } });
    expect(await textOf(page, "place")).toBe(pinned);
    const marker = await chart.locator(".marker").getAttribute("cx");
    expect(Math.abs(marker - 200)).toBeLessThan(1.5);
    await page.keyboard.press("Escape");
    await chart.hover({ position: { x: 260, y: 150 } });
    expect(await textOf(page, "place")).not.toBe(pinned);
  });

  test("on the edges the law gives the answer, and beyond them the outputs steer back", async () => {
    const { page } = await opened(folder);
    let laws = 0;
    for (const position of [-50000, -30000, 0, 30000, 50000])
      for (const speed of [-2, 0, 2]) {
        await typeIn(page, { position, speed });
        const [answer, law] = [await textOf(page, "answer"), await textOf(page, "law")];
        expect(law === "").toBe(answer.includes("Infeasible"));
        if (law === "") continue;
        const sum = law.replace("force = ", "").replace(/(\d) ([a-z])/g, "$1 * $2");
        const value = new Function("position", "speed", "goal", `return ${sum}`)(
          position,
          speed,
          5000,
        );
        expect(value).toBeCloseTo(parseFloat(answer.replace("force = ", "")), 3);
        laws++;
      }
    expect(laws).toBeGreaterThan(8);
    await page.getByRole("button", { name: "Release" }).click();
    const { width } = await page.locator("#surface svg").first().boundingBox();
    await page
      .locator("#surface svg")
      .first()
      .hover({ position: { x: width - 25, y: 150 } });
    expect(await textOf(page, "answer")).toMatch(/^force = -1 N. Beyond the ranges.*steer back/);
  });

  test("a time plot has a readout and steps, and a click draws the plan over what happened", async () => {
    const { page, faults } = await opened(folder);
    const chart = page.locator("#loops svg", { hasText: "position (µm)" });
    expect((await chart.boundingBox()).y).toBeLessThan(500);
    await chart.hover({ position: { x: 150, y: 90 } });
    expect(await page.locator(".readout").textContent()).toMatch(/^time.* \d+position.*force/);
    await chart.click({ position: { x: 150, y: 90 } });
    const cornersOf = async (path) =>
      (await path.getAttribute("d"))
        .match(/[-\d.]+,[-\d.]+/g)
        .map((pair) => pair.split(",").map(Number));
    const plan = await cornersOf(chart.locator(".plan path"));
    const loops = await chart.locator("[aria-label=line] path").all();
    const happened = (await Promise.all(loops.slice(0, -1).map(cornersOf))).flat();
    expect(plan).toHaveLength(3);
    // The plant is the model itself, so the first step comes true.
    for (const [x, y] of plan.slice(0, 2))
      expect(happened).toContainEqual([expect.closeTo(x, 1), expect.closeTo(y, 1)]);

    const { runs } = dataIn(readFileSync(join(folder, "report.html"), "utf8"));
    const held = runs[0].panels
      .filter(({ curves }) => curves[0].isHeld)
      .map(({ signal }) => signal);
    expect(held).toEqual(expect.arrayContaining(["goal", "force"]));
    expect(held).not.toContain("position");
    expect(await page.locator("table:not(:has(thead th))").count()).toBe(0);
    expect(faults).toEqual([]);
  });

  test("at 390 px the box keeps clear of a tap, and a scroll moves no point", async () => {
    const { page } = await opened(folder, PHONE, true);
    const chart = page.locator("#merged svg");
    for (const block of ["start", "end"]) {
      await page.getByRole("button", { name: "Release" }).dispatchEvent("click");
      await chart.evaluate((svg, where) => svg.scrollIntoView({ block: where }), block);
      const { x, y, height } = await chart.boundingBox();
      const tapped = y + height * 0.7;
      await page.touchscreen.tap(x + 200, tapped);
      const box = await page.locator("#pointer").boundingBox();
      expect(tapped < box.y || tapped > box.y + box.height).toBe(true);
      expect([box.y >= 0, Math.floor(box.y + box.height) <= PHONE.height]).toEqual([true, true]);
      const overflow = await page
        .locator("#pointer")
        .evaluate((own) => [
          own.scrollWidth - own.clientWidth,
          own.scrollHeight - own.clientHeight,
        ]);
      expect(overflow).toEqual([0, 0]);
    }

    const [place, before] = [await textOf(page, "place"), await chart.boundingBox()];
    const session = await page.context().newCDPSession(page);
    const touch = (type, ...touchPoints) =>
      session.send("Input.dispatchTouchEvent", { type, touchPoints });
    await touch("touchStart", { x: 120, y: before.y + 200 });
    for (const up of [20, 60, 120]) await touch("touchMove", { x: 120, y: before.y + 200 - up });
    await touch("touchEnd");
    await expect.poll(async () => (await chart.boundingBox()).y).toBeLessThan(before.y);
    expect(await textOf(page, "place")).toBe(place);
  });

  test("a solver's page has its answers, and does not call its cap infeasible", async () => {
    const own = compiled(
      CART.replace(/.*"mass".*\n/, "").replace(", mass: 6", ""),
      "--form",
      "solver",
    );
    const { page: solving } = await opened(own);
    await typeIn(solving, { position: 1000, speed: 0.1 });
    const [force] = lookupIn(tableIn(own))(1000, 0.1);
    expect(await textOf(solving, "answer")).toBe(`force = ${Number(force.toPrecision(5))} N`);

    const data = dataIn(readFileSync(join(own, "report.html"), "utf8"));
    data.controller.solver.cap = data.controller.solver.worstCase.iterations = 1;
    const [position, speed] = data.controller.solver.worstCase.point;
    writeFileSync(join(own, "report.html"), htmlOf(data));
    const { page } = await opened(own);
    await typeIn(page, { position, speed });
    expect(await textOf(page, "answer")).toMatch(/its cap: the status is 3.$/);
  });

  test("a scheduled controller shows its grid and its loss, and a long formula opens", async () => {
    const terms = Array.from({ length: 40 }, (_, at) => `0.001 * max(x, ${at / 20})`).join(" + ");
    const own = compiled(`import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  m.state("x", { range: [-2, 2] });
  m.schedule(m.parameter("gain", { range: [1, 3] }), [1, 2, 3]);
  m.input("u", { range: [-1, 1] });
  m.next\`x = 0.9 * x + 0.1 * gain * u\`;
  m.output\`y = ${terms}\`;
  m.horizon(3);
  m.minimize\`next(x)^2 + 0.1 * u^2\`;
}, { name: "gain" });`);
    const { page, faults } = await opened(own);
    expect(await page.locator("#schedule table").textContent()).toContain("gain1, 2, 3");
    expect(await page.locator("#schedule circle").count()).toBeGreaterThan(10);
    expect(await page.locator("#surface .grid line").count()).toBe(3);
    const whole = page.locator(".long .formula");
    expect(await whole.isVisible()).toBe(false);
    await page.locator(".long summary").click();
    expect(await whole.innerText()).toContain("max(x, 1.95)");
    expect(faults).toEqual([]);
  });
});
