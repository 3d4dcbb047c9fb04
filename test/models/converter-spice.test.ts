// The guide's 24 V to 12 V firmware, in closed loop with a circuit in ngspice.
import { spawn, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { codeIn } from "../docs/pages.js";
import { expectSilent } from "../support/emitted.js";
import { LARGE } from "../support/sizes.js";
import { buckFile, lacks, run, scratch } from "../support/tools.js";

const GUIDE = "docs/guides/converters.md";
const [PERIOD, DEAD_TIME, EDGE] = [10e-6, 50e-9, 1e-9];

const MAIN = `#include <stdio.h>
int main(void) {
  float iL, vo, vs, duty;
  control_start();
  while (scanf("%f %f %f", &iL, &vo, &vs) == 3) {
    const int status = control_period(iL, vo, vs, &duty);
    printf("%d %.9f\\n", status, (double)duty);
    fflush(stdout);
  }
  return 0;
}
`;

/** A gate signal that is high between two instants, unless they are too close. */
function gate(from, to) {
  if (to - from < 3 * EDGE) return "0";
  return `pwl(0 0 ${from} 0 ${from + EDGE} 1 ${to - EDGE} 1 ${to} 0)`;
}

/** One period of the half bridge. Its only states are the inductor's current and the capacitor's voltage. */
function periodInSpice(folder, { iL, vc }, duty, { vs, load }) {
  const opens = duty * PERIOD;
  writeFileSync(
    join(folder, "period.cir"),
    `synchronous step-down converter
Vs in 0 ${vs}
Vhigh high 0 ${gate(DEAD_TIME, opens)}
Vlow low 0 ${gate(opens + DEAD_TIME, PERIOD)}
Shigh in bridge high 0 switch
Slow bridge 0 low 0 switch
Dhigh bridge in body
Dlow 0 bridge body
L1 bridge winding 47u ic=${iL}
Rl winding out 30m
Rc out plate 10m
C1 plate 0 47u ic=${vc}
Rload out 0 ${load}
.model switch sw vt=0.5 ron=20m roff=1meg
.model body d is=1n n=1.3 rs=10m
.control
tran 50n ${PERIOD} uic
let last = length(time) - 1
let il = i(L1)[last]
let vc = v(plate)[last]
let vo = v(out)[last]
let peak = vecmax(abs(i(L1)))
let area = integ(v(out))
let average = area[last] / ${PERIOD}
print il vc vo peak average
quit
.endc
.end
`,
  );
  const { stdout, stderr } = spawnSync("ngspice", ["-b", "-n", "period.cir"], {
    cwd: folder,
    encoding: "utf8",
  });
  const [current, capacitor, vo, peak, mean] = ["il", "vc", "vo", "peak", "average"].map((name) =>
    Number(new RegExp(`^${name} = (\\S+)`, "m").exec(stdout)?.[1]),
  );
  expect(current + capacitor + vo + peak + mean, stdout + stderr).not.toBeNaN();
  return { iL: current, vc: capacitor, vo, peak, mean };
}

/** Compiles as the guide does, and returns its firmware as a function from samples to a status and a duty cycle. */
function firmwareIn(folder) {
  const command = codeIn(GUIDE, "sh").find((code) => code.includes("inputVoltage=24"));
  const flags = command.split("\n")[0].split(" ").slice(3);
  expect(run(folder, buckFile, ...flags, "--out", ".").status).toBe(0);
  writeFileSync(join(folder, "main.c"), codeIn(GUIDE, "c")[1] + MAIN);
  expectSilent(folder, "cc", "-std=c99", "-Wall", "main.c", "buck_converter.c", "-o", "firmware");
  const firmware = spawn(join(folder, "firmware"));
  onTestFinished(() => firmware.kill());
  const answers = createInterface(firmware.stdout)[Symbol.asyncIterator]();
  return async (...samples) => {
    firmware.stdin.write(`${samples.join(" ")}\n`);
    return (await answers.next()).value.split(" ").map(Number);
  };
}

const PHASES = {
  softStart: { periods: 125, vs: 24, load: 6 },
  doubleLoad: { periods: 30, vs: 24, load: 3 },
  noLoad: { periods: 35, vs: 24, load: 1e4 },
  higherInput: { periods: 30, vs: 32, load: 1e4 },
  nominal: { periods: 35, vs: 24, load: 6 },
  shortCircuit: { periods: 20, vs: 24, load: 0.3 },
  recovery: { periods: 40, vs: 24, load: 6 },
};

test.skipIf(lacks("cc", "ngspice"))(
  "the guide's firmware regulates real switches, and holds a short circuit",
  LARGE,
  async () => {
    const folder = scratch();
    const control = firmwareIn(folder);
    let [state, duty, vs] = [{ iL: 0, vc: 0, vo: 0 }, 0, 24];
    const results = {};
    for (const [name, conditions] of Object.entries(PHASES)) {
      const records = [];
      for (let period = 0; period < conditions.periods; period++) {
        const [status, nextDuty] = await control(state.iL, state.vo, vs);
        state = periodInSpice(folder, state, duty, conditions);
        [duty, vs] = [nextDuty, conditions.vs];
        records.push({ ...state, status });
      }
      const means = records.map(({ mean }) => mean);
      results[name] = {
        error: Math.max(...means.slice(-10).map((mean) => Math.abs(mean - 12))),
        highest: Math.max(...means),
        lowest: Math.min(...means),
        peak: Math.max(...records.map(({ peak }) => peak)),
        status: Math.max(...records.map(({ status }) => status)),
      };
    }
    const { shortCircuit, ...regulated } = results;
    for (const [name, { error, peak, status }] of Object.entries(regulated)) {
      expect(error, name).toBeLessThan(0.012);
      expect(peak, name).toBeLessThan(6.12);
      expect(status, name).toBe(0);
    }
    expect(results.softStart.highest).toBeLessThan(12.12);
    expect(results.doubleLoad.lowest).toBeGreaterThan(11);
    expect(results.recovery.highest).toBeLessThan(12.36);
    expect(shortCircuit.peak).toBeGreaterThan(5.8);
    expect(shortCircuit.peak).toBeLessThan(6.12);
  },
);
