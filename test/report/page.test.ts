import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { parseController } from "../../runtime/index.js";
import { CART, lacksChromium, reportOpener } from "../support/report.js";
import { LARGE, testEach } from "../support/sizes.js";
import { buckFile, lookupIn, run, scratch } from "../support/tools.js";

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

function overlap(first, second) {
  const isApart = (one, other) => one.right <= other.left || one.bottom <= other.top + 1;
  return !isApart(first, second) && !isApart(second, first);
}

describe.skipIf(lacksChromium)("in Chromium", () => {
  const opened = reportOpener();

  test("a solver's report offers no regions, laws or analysis", LARGE, async () => {
    const folder = scratch({
      "model.ts": CART.replace(/.*"mass".*\n/, "").replace(", mass: 6", ""),
    });
    expect(run(folder, "model.ts", "--form", "solver", "--out", ".").status).toBe(0);
    const { page, faults } = await opened(folder);
    expect(await page.locator("h2").allTextContents()).toEqual([
      "Closed loops",
      "Control surface",
      "Summary",
      "Problem",
      "Verification",
    ]);
    expect(await page.locator("#pointer").textContent()).toContain("the solver's answer");
    await page.locator("#surface svg").first().hover();
    expect(await page.locator("#pointer .answer").textContent()).toContain("force = ");
    expect(faults).toEqual([]);
  });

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
        ["merged", 245, 140],
        ["solved", 190, 270],
        ["merged", 240, 260],
      ]) {
        await page.locator(`#${stage} svg`).hover({ position: { x, y } });
        const textsOf = async (part) =>
          (await page.locator(`#pointer .${part} span`).allTextContents()).map((text) =>
            text.replaceAll("−", "-"),
          );
        const [[place], [law], inequalities] = await Promise.all(
          ["place", "law", "facets"].map(textsOf),
        );
        const point = Object.fromEntries(
          Array.from(place.matchAll(/(\w+) = ([^, ]+)/g), ([, name, value]) => [
            name,
            Number(value),
          ]),
        );
        const valueOf = (sum) =>
          sum
            .trim()
            .split(/ (?=[+-] )/)
            .reduce((total, term) => {
              const [, sign, number = 1, name] = /^([+-]?) ?(\d\S*)? ?(\w+)?$/.exec(term);
              return total + Number(sign + number) * (name ? point[name] : 1);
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
      expect(await page.locator("#loops article").last().locator("svg").count()).toBe(3);
      expect(faults).toEqual([]);
    },
  );

  describe("a cart that recovers", LARGE, () => {
    let folder;
    beforeAll(() => {
      folder = mkdtempSync(join(tmpdir(), "mpc-compile-"));
      writeFileSync(join(folder, "model.ts"), CART);
      for (const command of ["compile", "simulate"])
        expect(run(folder, command, "model.ts", "--out", ".").status).toBe(0);
      return () => rmSync(folder, { recursive: true });
    });

    test.each([
      [390, 700],
      [1280, 800],
    ])("can be read in a window of %i × %i", async (width, height) => {
      const { page, faults } = await opened(folder, { width, height });
      expect(await page.locator("html").evaluate((html) => html.scrollWidth)).toBe(width);

      // Labels have their full size, are whole, and keep clear of each other.
      const charts = await page.locator("#loops svg, figure svg").evaluateAll((all) =>
        all.map((chart) => ({
          frame: chart.getBoundingClientRect().toJSON(),
          labels: Array.from(chart.querySelectorAll("text"), (text) =>
            text.getBoundingClientRect().toJSON(),
          ),
        })),
      );
      expect(charts.length).toBeGreaterThan(6);
      for (const { frame, labels } of charts)
        labels.forEach((label, index) => {
          expect(label.height).toBeGreaterThanOrEqual(12);
          expect(label.left).toBeGreaterThanOrEqual(frame.left);
          expect(label.right).toBeLessThanOrEqual(frame.right);
          expect(labels.slice(0, index).filter((other) => overlap(label, other))).toEqual([]);
        });
      const constant = page.locator("#loops svg", { hasText: "mass (kg)" }).last();
      expect(
        await constant.locator("[aria-label='y-axis tick label'] text").allTextContents(),
      ).toEqual(["5.5", "6", "6.5"]);

      for (const id of ["solved", "merged", "surface"]) {
        const chart = page.locator(`#${id} svg`).first();
        await chart.evaluate((svg) => svg.scrollIntoView({ block: "center" }));
        await chart.hover();
        const box = await page.locator("#pointer").boundingBox();
        const law = await page.locator("#pointer .law").boundingBox();
        expect(law.y).toBeGreaterThan(box.y);
        expect(box.y).toBeGreaterThan(height / 2);
        expect(Math.floor(box.y + box.height)).toBeLessThanOrEqual(height);
      }
      expect(faults).toEqual([]);
    });

    test("shows the output that steers back where the problem is infeasible", async () => {
      const { page } = await opened(folder);
      expect(await page.locator("#facts").textContent()).toContain("the outputs steer back");
      const chart = page.locator("#merged svg");
      // At the far end and at full speed, no force can stop the cart in time.
      const { width } = await chart.boundingBox();
      await chart.hover({ position: { x: 0.83 * width, y: 70 } });
      expect(await page.locator("#pointer .answer span").textContent()).toBe(
        "force = −1 N. Infeasible: the status is 1, and the outputs steer back.",
      );
      expect(await page.locator("#merged .pointed").getAttribute("fill")).toBe("url(#hatching)");
      expect(await page.locator("#pointer .law").count()).toBe(0);
    });

    test("says what a recompile has dropped, until that is back", async () => {
      const own = scratch({ "model.ts": CART });
      const runHere = (...command) => run(own, ...command, "model.ts", "--out", ".").stderr;
      const notices = async () => (await opened(own)).page.locator("#dropped").allTextContents();
      runHere("compile");
      runHere("verify", "--exhaustive");
      runHere("simulate");
      expect(runHere("compile")).not.toContain("no longer");

      const changed = ["--set", "horizon=1"];
      const text = "no longer holds the results of verify --exhaustive, simulate (push).";
      expect(runHere("compile", ...changed)).toContain(text);
      expect(runHere("compile", ...changed)).not.toContain("no longer");
      expect(await notices()).toEqual([expect.stringContaining(text)]);
      runHere("simulate", ...changed);
      expect(await notices()).toEqual([expect.stringContaining("of verify --exhaustive. Run it")]);
      runHere("verify", "--exhaustive", ...changed);
      expect(await notices()).toEqual([]);
    });
  });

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
  })("with %s, a model's text stays text, and its law is in view", async (_, signals) => {
    const folder = scratch({ "model.ts": modelWith(signals) });
    for (const command of ["compile", "simulate", "analyze"])
      expect(run(folder, command, "model.ts", "--out", ".").status).toBe(0);
    const { page, faults } = await opened(folder);
    expect(await page.locator("h1").textContent()).toBe(HOSTILE);
    expect(await page.locator("h3").last().textContent()).toBe(`${HOSTILE}: ${HOSTILE}`);
    expect(await page.locator("#signals").textContent()).toContain(`−1 to 1 ${HOSTILE}${HOSTILE}`);
    await page.locator("#merged svg").hover();
    expect(await page.locator("#pointer .answer").textContent()).toContain(HOSTILE);
    const { y, height } = await page.locator("#pointer").boundingBox();
    expect([y > 0, Math.floor(y + height) <= 800]).toEqual([true, true]);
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
