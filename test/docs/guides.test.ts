// Follows each guide in an empty folder. A guide's blocks mean:
//   after "Save this as `name`:"   a file to write
//   sh                             commands to run; after <!-- slow -->, only with LARGE=1
//   text                           lines that the commands above must print, in this order
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import { expect, test } from "vitest";
import { runInC } from "../support/emitted.js";
import { LARGE } from "../support/sizes.js";
import { runHere } from "./command-line.js";
import { blocksOf, codeIn, pages } from "./pages.js";
import {
  filesIn,
  lacks,
  lacksC,
  lacksEmulator,
  lookupIn,
  needsPrograms,
  root,
  run,
  scratch,
} from "../support/tools.js";

const TUTORIAL = "docs/guides/tutorial.md";
const SERVO = "docs/guides/servo.md";

/** A Python with the guide's packages. The first on the path may be another than the system's. */
let python;
const scientificPython = () =>
  (python ??= ["python3", "/usr/bin/python3"].find(
    (program) => spawnSync(program, ["-c", "import matplotlib, scipy"]).status === 0,
  ));

/** At the large size each command is a process, as it is for a user. */
async function runLine(folder, line, isLarge) {
  const [program, , ...words] = line.split(" ");
  if (program !== "npx")
    return spawnSync(line.replace(/^python3/, scientificPython), {
      cwd: folder,
      shell: true,
      encoding: "utf8",
    });
  // The committed tables stand in for their compiles, which take seconds.
  const table = join("generated", words.join(" ").replace(/\.ts$/, ""));
  if (isLarge) return run(folder, ...words);
  if (!existsSync(join(root, table, "controller.json"))) return runHere(folder, ...words);
  const filter = (file) => !file.endsWith("report.html");
  cpSync(join(root, table), join(folder, table), { recursive: true, filter });
  return { status: 0, stdout: "", stderr: "" };
}

/** Lines without their padding, and numbers without the digits that rounding decides. */
function linesOf(text) {
  return text
    .replace(/\d+\.\d{10,}/g, (number) => String(Number(Number(number).toPrecision(9))))
    .split("\n")
    .map((line) => line.trim().replace(/ +/g, " "))
    .filter(Boolean);
}

async function expectSession(folder, commands, shown, isLarge) {
  let printed = "";
  for (const line of commands) {
    const { status, stdout, stderr } = await runLine(folder, line, isLarge);
    expect(status !== 0, `${line}\n${stderr}`).toBe(shown.startsWith("error:"));
    printed += status === 0 ? stdout : stderr;
  }
  const rest = linesOf(printed);
  for (const line of linesOf(shown)) {
    expect(rest, `${commands.join("\n")}\n${printed}`).toContain(line);
    rest.splice(0, rest.indexOf(line) + 1);
  }
}

/** Without a program that a block needs, the rest still runs, and the test counts as skipped. */
async function follow(page, isLarge, skip) {
  let isWhole = true;
  const [folder, blocks] = [scratch(), blocksOf(page)];
  expect(blocks.map(({ language }) => language)).toContain("text");
  for (const [index, { lead, language, code }] of blocks.entries()) {
    const name = /Save\sthis\sas\s`(.+)`:\n$/.exec(lead)?.[1];
    if (name) writeFileSync(join(folder, name), code);
    if (language === "text") expect(blocks[index - 1].language).toBe("sh");
    if (language !== "sh" || (lead.includes("<!-- slow -->") && !isLarge)) continue;
    if (
      lacks(...(code.match(/^(cc|arm-none-eabi-gcc|iverilog)(?= )|(?<= --)ngspice/gm) ?? [])) ||
      (code.includes("--target") && lacksEmulator)
    ) {
      isWhole = false;
      continue;
    }
    const shown = blocks[index + 1]?.language === "text" ? blocks[index + 1].code : "";
    await expectSession(folder, code.trim().split("\n"), shown, isLarge);
  }
  skip(!isWhole);
  return folder;
}

const guides = pages.filter((page) => page.startsWith("docs/guides/"));
/** These start another tool, which is slow, and each says whether that is missing. */
const WITH_TOOLS = {
  "docs/guides/matlab.md": () => lacks("octave-cli", "gnuplot"),
  "docs/guides/python.md": () => !needsPrograms && !scientificPython(),
};
test.for(guides.filter((page) => !(page in WITH_TOOLS)))(
  "%s works as it is written",
  (page, { skip }) => follow(page, false, skip),
);
test.for(guides)("%s works with its slow steps, from the shell", LARGE, async (page, { skip }) => {
  skip(WITH_TOOLS[page]?.() ?? false);
  const folder = await follow(page, true, skip);
  if (page in WITH_TOOLS) expect(statSync(join(folder, "loop.png")).size).toBeGreaterThan(2000);
});

test("the servo's model takes under 25 lines", () => {
  expect(codeIn(SERVO, "json")[0].trim().split("\n").length).toBeLessThan(25);
});

test.skipIf(lacksC).each(["f32", "fixed"])("the servo has no offset in %s", LARGE, (format) => {
  const folder = scratch({
    "servo.json": codeIn(SERVO, "json")[0],
    "loop.c": codeIn(SERVO, "c")[0],
  });
  const commands = [
    `npx mpc-compile servo.json --number ${format}`,
    "cc -std=c99 -I generated/servo loop.c generated/servo/servo.c -o loop",
    "./loop 12",
  ];
  return expectSession(folder, commands, "4.0 s: angle 2.0000, voltage 4.00", true);
});

test.skipIf(lacksC)("the tutorial's firmware gives the same current in each format", async () => {
  const folder = scratch({ "turntable.ts": codeIn(TUTORIAL, "ts")[0] });
  const lookup = lookupIn(
    (await compile(await loadModel(join(folder, "turntable.ts")))).controller,
  );
  const sound = [
    [0, 6, 0],
    [6, 0, 0],
    [5.95, 6, 0.3],
    [-20.01, -20, 0.5],
    [0, 6, 9.5],
  ];
  const currents = sound.map(
    ([angle, target, speed]) => lookup(Math.max(-4, Math.min(4, angle - target)), speed)[0],
  );
  const broken = [NaN, Infinity, -Infinity].map((angle) => [angle, 6, 0]);
  const main = `#include <stdio.h>
int main(void) {
  double row[3];
  if (control_start() != 0) return 1;
  while (fread(row, sizeof row, 1, stdin) == 1) {
    const double current = (double)control_step((float)row[0], (float)row[1], (float)row[2]);
    fwrite(&current, sizeof current, 1, stdout);
  }
  return 0;
}
`;
  for (const format of ["f64", "f32", "fixed"]) {
    await runHere(folder, "turntable.ts", "--number", format, "--self-test", "--out", format);
    const files = filesIn(join(folder, format));
    expect(
      runInC(files, codeIn(TUTORIAL, "c")[0] + main, [...sound, ...broken].flat()),
      format,
    ).toEqual([...currents.map((current) => expect.closeTo(current, 3)), ...broken.map(() => 0)]);
  }
});
