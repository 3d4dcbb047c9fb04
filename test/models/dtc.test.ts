import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { InfeasibleError, InputError, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { scenarioOf, simulate } from "../../compiler/simulation/simulate.js";
import { referenceDrive } from "../support/drive.js";
import { stepsInC } from "../support/emitted.js";
import { dice } from "../support/property.js";
import {
  compiledModel,
  generatedFolder,
  modelFile,
  shippedAutomaton,
  tableIn,
} from "../support/shipped.js";
import { LARGE, testEach } from "../support/sizes.js";
import { filesIn, lacksC, lookupIn, rowsOf, run, scratch } from "../support/tools.js";

const feasibilityFile = modelFile("dtc-feasibility");
const priorityFile = modelFile("dtc-priority");
const generated = generatedFolder("dtc-feasibility");

const compiledDrive = (name, settings) => compiledModel(name, settings, { merge: "none" });

function metricsOf({ automaton, controller }, steps = 8000) {
  return simulate(automaton, controller, { ...scenarioOf(automaton), steps }).metrics;
}

/** The first few random states at which a table's answer is wrong. */
function faultsOf(controller, settings, count, isRight) {
  const [drive, lookup, random] = [referenceDrive(settings), lookupIn(controller), dice(7)];
  const states = random.list(count, () => drive.randomParameters(random));
  return states.filter((state) => !isRight(drive, state, lookup(...state))).slice(0, 3);
}
const isFeasibleVector = (drive, state, u) => drive.feasibleVector(state).join() === u?.join();
const isCheapest = (drive, state, u) => u && drive.regret(state, u) < 1e-7;

describe("feasibility and move blocking", () => {
  test("the table in generated/ gives the vector of Algorithm 7.1 at 100,000 states", () => {
    const controller = tableIn(generated);
    const names = [...controller.parameters, ...controller.outputs].map(({ name }) => name);
    expect(names.join(" ")).toBe("psiD psiQ alpha uaPrev ubPrev ucPrev ua ub uc");
    expect(faultsOf(controller, { horizon: 7 }, 100_000, isFeasibleVector)).toEqual([]);
  });

  test.each([
    { horizon: 5, form: "semi-explicit" },
    { horizon: 4, speed: 0.3, torqueMin: 0.35, torqueMax: 0.5 },
    { horizon: 3, speed: -0.5, rotorFlux: 0.85, torqueMin: 0, torqueMax: 0.1 },
    { horizon: 1, speed: 0, vdc: 2.2, rs: 0.03 },
  ])("so does the table for %j", LARGE, async (settings) => {
    const { controller } = await compiledDrive("dtc-feasibility", settings);
    expect(faultsOf(controller, settings, 100_000, isFeasibleVector)).toEqual([]);
  });

  test(
    "at N = 7 it switches as the thesis's does, holds the band, and the C gives the same commands",
    LARGE,
    ({ skip }) => {
      const folder = scratch();
      const { stdout } = run(
        folder,
        "simulate",
        feasibilityFile,
        "--out",
        generated,
        "--json",
        "--csv",
        "run.csv",
      );
      const { metrics, baselines } = JSON.parse(stdout);
      expect(metrics).toMatchObject({ outsideSteps: 0, invalidSteps: 0 });
      expect(Math.abs(metrics.switchingHz / 495 - 1)).toBeLessThan(0.05);
      expect(metrics.torqueExcess).toBeLessThan(0.02);
      expect(baselines["hysteresis DTC"].flux2Excess).toBeGreaterThan(metrics.flux2Excess);

      const rows = rowsOf(readFileSync(join(folder, "run.csv"), "utf8")).slice(0, -1);
      const columns = (...names) => rows.map((row) => names.map((name) => Number(row[name])));
      const commands = columns("ua", "ub", "uc");
      const changes = commands
        .slice(1)
        .flatMap((u, at) => u.filter((v, phase) => v !== commands[at][phase]));
      expect(changes.length / (rows.length * 25e-6) / 6).toBeCloseTo(metrics.switchingHz, 6);
      skip(lacksC);
      const fluxes = columns("psiSAlpha", "psiSBeta", "psiRAlpha", "psiRBeta");
      expect(stepsInC(filesIn(generated), "dtc_feasibility", fluxes).join()).toBe(
        commands.map((u) => [0, ...u]).join(),
      );
    },
  );

  test(
    "at N = 2, furthest from the published table, it is still within 12 % of it",
    LARGE,
    async () => {
      const metrics = metricsOf(await compiledDrive("dtc-feasibility", { horizon: 2 }), 80_000);
      expect(metrics.switchingHz).toBeLessThan(1.12 * 632);
      expect(metrics.torqueExcess).toBeLessThan(0.02);
    },
  );

  test("from a torque far below the table's range it steers into the band", LARGE, async () => {
    const automaton = await shippedAutomaton("dtc-feasibility");
    const { metrics } = simulate(
      automaton,
      tableIn(generated),
      scenarioOf(automaton, "torque-step"),
    );
    expect(metrics.riseMilliseconds).toBeLessThan(3);
    expect(metrics.torqueExcess).toBeLessThan(0.02);
  });

  testEach({
    quick: [
      // These two need fits of the squares.
      { speed: -0.6, torqueMin: -0.88, torqueMax: -0.72 },
    ],
    large: [
      { machine: "II" },
      { machine: "III", speed: 0.5 },
      {
        speed: 1.2,
        rotorFlux: 0.6,
        flux2Min: 0.38,
        flux2Max: 0.48,
        torqueMin: 0.3,
        torqueMax: 0.42,
      },
    ],
  })("it holds the bands on the nonlinear motor for %j", async (settings) => {
    const metrics = metricsOf(await compiledDrive("dtc-feasibility", { horizon: 3, ...settings }));
    expect(Math.max(metrics.torqueExcess, metrics.flux2Excess)).toBeLessThan(0.02);
  });

  test(
    "a model in any folder compiles for another motor, to the same bytes on one thread and two",
    LARGE,
    () => {
      const folder = scratch({
        "pump.ts": readFileSync(feasibilityFile, "utf8").replace(
          "describeDrive(m)",
          "describeDrive(m, { machine: { frequency: 60, rs: 0.02, rr: 0.02, xls: 0.1, xlr: 0.12, xm: 3, vdc: 1.9 } })",
        ),
      });
      for (const jobs of ["1", "2"])
        expect(
          run(
            folder,
            "pump.ts",
            "--set",
            "horizon=4",
            "--budget",
            "0.2",
            "--jobs",
            jobs,
            "--out",
            jobs,
          ).status,
        ).toBe(0);
      expect(readdirSync(join(folder, "1"))).toContain("pump.c");
      expect(filesIn(join(folder, "2"))).toEqual(filesIn(join(folder, "1")));
      const settings = {
        horizon: 4,
        frequency: 60,
        rs: 0.02,
        xls: 0.1,
        xlr: 0.12,
        xm: 3,
        vdc: 1.9,
      };
      expect(faultsOf(tableIn(join(folder, "1")), settings, 20_000, isFeasibleVector)).toEqual([]);
    },
  );
});

describe("priority levels", () => {
  test(
    "the table picks a vector of least cost at 100,000 states, and switches as the thesis's does",
    LARGE,
    async () => {
      const folder = scratch();
      expect(run(folder, priorityFile, "--out", ".", "--budget", "1").status).toBe(0);
      expect(run(folder, "verify", priorityFile, "--out", ".", "--exhaustive").status).toBe(0);
      expect(statSync(join(folder, "report.html")).size).toBeLessThan(5e6);
      const controller = tableIn(folder);
      expect(faultsOf(controller, { horizon: 2 }, 100_000, isCheapest)).toEqual([]);
      const metrics = metricsOf(
        { automaton: await shippedAutomaton("dtc-priority"), controller },
        80_000,
      );
      expect(Math.abs(metrics.switchingHz / 525 - 1)).toBeLessThan(0.05);
      expect(metrics.torqueExcess).toBeLessThan(0.02);
    },
  );

  testEach({
    quick: [{ horizon: 1, speed: 0.2, torqueMin: 0.3, torqueMax: 0.4 }],
    large: [
      { horizon: 2, speed: 0.5, torqueMin: 0.5, torqueMax: 0.6, fineSteps: 1, coarseSamples: 3 },
    ],
  })("so does the table for %j", async (settings) => {
    const { controller } = await compiledDrive("dtc-priority", settings);
    expect(faultsOf(controller, settings, 30_000, isCheapest)).toEqual([]);
  });
});

testEach({
  quick: [
    [
      { speed: 1.3 },
      InfeasibleError,
      /speed 1.3 is beyond the dc-link voltage.*under about 1(\.0\d*)?,/,
    ],
  ],
  large: [
    [{ speed: -1.5 }, InfeasibleError, /beyond the dc-link voltage/],
    [{ vdc: 0.8 }, InfeasibleError, /beyond the dc-link voltage/],
    [
      { torqueMin: 0.799, torqueMax: 0.801 },
      InfeasibleError,
      /No voltage vector can hold.*times as wide/,
    ],
    [{ flux2Min: 0.93, flux2Max: 0.93001 }, InfeasibleError, /No voltage vector can hold/],
    [{ torqueMin: 5, torqueMax: 6 }, InfeasibleError, /No voltage vector can hold.*pulls out at/],
    [{ torqueMin: 0.9 }, InputError, /torqueMin is 0.9, and must be below torqueMax/],
  ],
})("%j is refused with its cause", async (settings, kind, message) => {
  for (const file of [feasibilityFile, priorityFile]) {
    const error = await loadModel(file, settings).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(kind);
    expect(error.message).toMatch(message);
    expect(error.place.file).toBe(file);
  }
});
