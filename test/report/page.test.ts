import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parseController } from "../../runtime/index.js";
import { chromiumPath, launchBrowser } from "../../scripts/browser.js";
import { LARGE, testEach } from "../support/sizes.js";
import { buckFile, lookupIn, needsPrograms, run, scratch } from "../support/tools.js";

const HOSTILE = '</script><img src="x.png" onerror="document.title=1"><!-- & ψ';

function modelWith(signals) {
  return `import { defineModel } from "mpc-compile";
const text = ${JSON.stringify(HOSTILE)};
export default defineModel((m) => {
  m.setting("note", text);
  ${signals}
  m.input("u", { range: [-1, 1], unit: text, description: text });
  m.next\`x = x + u\`;
  m.horizon(2);
  m.minimize\`abs(next(x)) + 0.1 * abs(u)\`;
  m.scenario(text, { description: text, plant: m.plant({ x: 1 }), period: 1, timeUnit: text, steps: 5, metrics: () => ({ [text]: 1 }) });
}, { name: text });
`;
}

describe.skipIf(!chromiumPath && !needsPrograms)("in Chromium", () => {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser.close());

  async function opened(folder) {
    const page = await browser.newPage({ viewport: { width: 1400, height: 1000 } });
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
  }

  test(
    "a slider moves the slice, the law under the pointer is the table's, and each command adds its part",
    LARGE,
    async () => {
      const folder = scratch();
      for (const command of [
        ["compile"],
        ["simulate", "--scenario", "input-up"],
        ["analyze"],
        ["verify", "--exhaustive"],
      ])
        expect(run(folder, ...command, buckFile, "--set", "nu=2", "--out", ".").status).toBe(0);
      const lookup = lookupIn(
        parseController(readFileSync(join(folder, "controller.json"), "utf8")),
      );
      const { page, faults } = await opened(folder);

      const before = await page.locator("#merged").innerHTML();
      await page.locator("input[name=iLMax]").fill("1000");
      expect(await page.locator("#merged").innerHTML()).not.toBe(before);
      await page.locator("select[name=up]").selectOption("voRef");
      expect(await page.locator("#solved").textContent()).toContain("voRef (p.u.)");
      const laws = new Set();
      for (const [stage, x, y] of [
        ["solved", 200, 200],
        ["merged", 230, 210],
        ["merged", 260, 120],
        ["solved", 180, 290],
        ["merged", 240, 260],
      ]) {
        await page.locator(`#${stage} svg`).hover({ position: { x, y } });
        const [place, law, , ...inequalities] = (await page.locator("#pointer").textContent())
          .replaceAll("−", "-")
          .split("\n");
        const point = Object.fromEntries(
          Array.from(place.matchAll(/(\w+) = ([^,]+)/g), ([, name, value]) => [
            name,
            Number(value),
          ]),
        );
        const valueOf = (sum) =>
          sum
            .trim()
            .split(/ (?=[+-] )/)
            .reduce((total, term) => {
              const [, number, name] = /^(.*?[\d])(?: (\w+))?$/.exec(term);
              return total + Number(number.replace(" ", "")) * (name ? point[name] : 1);
            }, 0);
        expect(point.iLMax).toBe(3);
        expect(valueOf(law.replace("d = ", ""))).toBeCloseTo(lookup(...Object.values(point))[0], 2);
        expect(
          Math.max(...inequalities.map((line) => valueOf(line.replace(" ≤ 0", "")))),
        ).toBeLessThan(1e-3);
        expect(await page.locator(`#${stage} .pointed`).count()).toBe(1);
        laws.add(law);
      }
      expect(laws.size).toBeGreaterThan(2);

      expect(await page.locator("#checks").textContent()).toMatch(
        /quick checkpassed.*exhaustivepassed/,
      );
      expect(await page.locator("#analysis").textContent()).toContain("not the whole range");
      expect(await page.locator("#loops").textContent()).toMatch(/input-up.*current-mode PI/);
      expect(await page.locator("#loops svg").count()).toBe(3);
      expect(faults).toEqual([]);
    },
  );

  testEach({
    quick: [
      [
        "a finite-valued one",
        'm.state("x", { range: [-2, 2], unit: text }); m.parameter("y", { range: [0, 1] }); m.parameter("gear", { values: [3, 1], unit: text, description: text });',
      ],
    ],
    large: [
      ["one real parameter", 'm.state("x", { range: [-2, 2], unit: text, description: text });'],
    ],
  })("with %s, a model's text stays text", async (_, signals) => {
    const folder = scratch({ "model.ts": modelWith(signals) });
    for (const command of ["compile", "simulate", "analyze"])
      expect(run(folder, command, "model.ts", "--out", ".").status).toBe(0);
    const { page, faults } = await opened(folder);
    expect(await page.locator("h1").textContent()).toBe(HOSTILE);
    expect(await page.locator("h3").textContent()).toBe(`${HOSTILE}: ${HOSTILE}`);
    expect(await page.locator("#surface").textContent()).toContain(HOSTILE);
    expect([await page.locator("img").count(), faults]).toEqual([0, []]);
  });
});

test(
  "results about another table stay out of a report, and a damaged report is written anew",
  LARGE,
  () => {
    const folder = scratch({
      "model.ts": modelWith('m.state("x", { range: [-2, 2] });').replace("name: text", 'name: "a"'),
    });
    const file = join(folder, "generated/a/report.html");
    run(folder, "model.ts");
    const first = readFileSync(file, "utf8");
    expect(run(folder, "simulate", "model.ts", "--number", "f32").stderr).toContain(
      "no report on this table",
    );
    expect(readFileSync(file, "utf8")).toBe(first);
    writeFileSync(file, first.slice(0, first.indexOf('"controller"')));
    expect([run(folder, "simulate", "model.ts").status, run(folder, "model.ts").status]).toEqual([
      0, 0,
    ]);
    expect(run(folder, "simulate", "model.ts").stderr).toContain("added to");
  },
);
