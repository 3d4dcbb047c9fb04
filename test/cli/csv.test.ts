import { spawn } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { csvField, readColumns } from "../../compiler/cli/files/csv.js";
import { WARNINGS } from "../../compiler/support/diagnostics.js";
import { codeIn } from "../docs/pages.js";
import { LARGE, testEach } from "../support/sizes.js";
import { bin, root, scratch } from "../support/tools.js";

const UNITS = { iL: "A", vo: "V" };

async function read(content, names = ["iL", "vo"]) {
  const columns = names.map((name) => ({ name, unit: UNITS[name] }));
  const file = join(scratch({ "points.csv": content }), "points.csv");
  const points = [];
  await readColumns(file, columns, (point) => points.push(point));
  return points;
}

/** The notes and warnings of the running test. */
let remarks;
beforeEach(() => {
  remarks = [];
  const keep = (text) => remarks.push(text);
  const spy = vi.spyOn(console, "error").mockImplementation(keep);
  subscribe(WARNINGS, keep);
  onTestFinished(() => {
    spy.mockRestore();
    unsubscribe(WARNINGS, keep);
  });
});

const PLAIN = "iL,vo\n-1.5,0.25\n2,1e-3\n";

test.each([
  ["plain", PLAIN],
  ["a byte-order mark and CRLF", `\uFEFF${PLAIN.replaceAll("\n", "\r\n")}`],
  ["CR alone", PLAIN.replaceAll("\n", "\r")],
  ["UTF-16", Buffer.from(`\uFEFF${PLAIN}`, "utf16le")],
  ["UTF-16, big-endian", Buffer.from(`\uFEFF${PLAIN}`, "utf16le").swap16()],
  ["Windows-1252", Buffer.from("µs,iL,vo\n1,-1.5,0.25\n2,2,1e-3", "latin1")],
  ["semicolons and decimal commas", "sep=;\niL;vo\n-1,5;0,25\n2;1,000E-03\n"],
  ["tabs, with an empty first column", "\tiL\tvo\n\t-1.5\t0.25\n\t2\t.001\n"],
  [
    "a title, comments and blank rows",
    "Bench run, iL\n\niL,vo\n# first\n-1.5,0.25\n,\n\n2,1e-3\n\n",
  ],
  ["a title with a stray quotation mark", `"Tank of 12 in\n${PLAIN}`],
  ["NumPy's header", `# ${PLAIN}`],
  ["other order, case, spaces and quotes", ' VO , note, "il"\n0.25, "a, ""b""", −1.5\n"0.001",,+2'],
  ["csvwrite", "-1.5,0.25\n2,0.001\n"],
  ["savetxt", "-1.500000e+00 2.500000e-01\n2.000000e+00 1.000000e-03\n"],
  ["save -ascii -tabs", "  -1.5e+00\t   2.5e-01\t\r\n   2.0e+00\t   1.0e-03\t\r\n"],
  ["no header, with decimal commas", "sep=;\n-1,5;0,25\n2;0,001\n"],
  ["no header, below a comment", "# from the bench run\n-1.5 0.25\n2 0.001\n"],
  ["savetxt with a header", "# vo iL\n0.25 -1.5\n0.001 2\n"],
  ["savetxt with commas in the header alone", "# vo,iL\n0.25 -1.5\n0.001 2\n"],
  ["savetxt with spaces in the header alone", "# vo iL\n0.25,-1.5\n0.001,2\n"],
  [
    "aligned columns below a title",
    'vo versus iL\n  t   "iL"    vo\n  0   -1.5  0.25\n  1      2  1e-3',
  ],
  ["a title that has the names", `Log of iL and vo\n${PLAIN}`],
  ["units in the header", "vo (V),iL[A]\n0.25,-1.5\n0.001,2\n"],
  ["units between spaces", "M [N m] iL [A] vo (V)\n0 -1.5 0.25\n0 2 0.001\n"],
  ["a row of units", "n,iL,vo,on\n1/min,[A],V,-\n0,-1.5,0.25,1\n0,2,0.001,1\n"],
])("%s", async (_, content) => {
  expect(await read(content)).toEqual([
    [-1.5, 0.25],
    [2, 0.001],
  ]);
});

test("words for missing, infinite and Boolean values", async () => {
  expect((await read("iL,vo\nNaN,-Inf\n,TRUE\n")).flat()).toEqual([NaN, -Infinity, NaN, 1]);
});

test("names that differ only in case keep their own columns", async () => {
  expect(await read("X,x\n1,2", ["x", "X"])).toEqual([[2, 1]]);
  await expect(read("X\n1", ["x", "X"])).rejects.toThrow('"x" is missing');
});

test.each([
  ["", /:1: The column "iL" is missing/],
  ["iL,v0\n1,2", /:1: The column "vo" is missing, but there is "v0"/],
  ["iL,vo,vo\n1,2,3", /"vo" appears more than once/],
  ["iL,vo\n1,2\n\n3,4 V", /:4: "4 V" in column "vo" is not a plain number/],
  ["iL,vo\n1,2\n-,-", /:3: "-" in column "iL"/],
  ["iL,vo\n0x10,2", /:2: "0x10" in column "iL"/],
  ['iL,vo\n"1,234",2', /:2: "1,234" in column "iL"/],
  ["iL,vo\n1,5,0,25", /:2: The row has 4 fields, but the header has 2/],
  ["iL,vo\n1", /:2: The row has 1 fields/],
  ['iL,vo\n"1,2', /:2: This is not valid CSV/],
  ["0,1,2\n", /:1: The file has no header, so each row needs 2 fields: iL, vo. This one has 3/],
  ["1 2\n3\n", /:2: The row has 1 fields, but the first row has 2/],
  ["# voltage current\n1 2\n", /"iL" is missing/],
  ["# the voltage, the current\n1,2\n", /"iL" is missing/],
  ["iL vo t\n1 2\n", /:2: The row has 2 fields.*written as NaN/],
  ["iL [A],iL [mA],vo\n1,2,3", /"iL" appears more than once/],
  ["iL,vo\n3 A,4 V\n1,2", /:2: "3 A" in column "iL"/],
  ["t,iL,vo\n0,ERR,ERR\n", /:2: "ERR" in column "iL"/],
  ["iL,vo\n1,2\nA,V\n", /:3: "A" in column "iL"/],
])("%j is refused", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("two columns without a header are not one with a decimal comma", async () => {
  await expect(read("1,5\n", ["x"])).rejects.toThrow("This one has 2");
  await expect(read("1\n1,5\n", ["x"])).rejects.toThrow(":2: The row has 2 fields");
});

test("a name may have brackets of its own", async () => {
  expect(await read("x(2) [m],x(1)\n2,1", ["x(1)", "x(2)"])).toEqual([[1, 2]]);
});

test.each([
  ["1,2", [/^note: .* has no header, so its columns are read as iL, vo/]],
  ["iL,vo\n-,-\n1,2", [/^note: .*:2: .* read as units/]],
  ["iL [A],vo [V]\n1,2", []],
  ["iL [mA],vo [V]\n1,2", [/:1: The column "iL" is in mA, but the model has it in A/]],
  ["iL,vo\n[A],kV\n1,2", [/^note: .*:2: .* read as units/, /:2: The column "vo" is in kV/]],
])("what is said of %j", async (content, expected) => {
  expect(await read(content)).toEqual([[1, 2]]);
  expect(remarks).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
});

test("the manual's two files mean the same", async () => {
  const rows = [
    [4, 0],
    [1.5, -2],
  ];
  const files = codeIn("docs/reference/files.md", "csv");
  expect(await Promise.all(files.map((text) => read(text, ["position", "speed"])))).toEqual([
    rows,
    rows,
  ]);
});

test("- is standard input, which may be slow", async () => {
  const controller = join(root, "generated/buck-converter/controller.json");
  const child = spawn(process.execPath, [bin, "eval", controller, "-"]);
  const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => stream.toArray());
  child.stdin.write("0.5 0.55 0.6 0.556 1.667\n");
  await setTimeout(200);
  child.stdin.end("0.5 NaN 0.6 0.556 1.667\n");
  expect((await stdout).join("")).toMatch(/^status,d\nok,.*\ninvalid,.*\n$/);
  expect((await stderr).join("")).toContain("standard input has no header");
});

test("a name stays text in a spreadsheet", () => {
  expect(["d", "=1+1", 'a,"b"'].map(csvField)).toEqual(["d", "'=1+1", '"a,""b"""']);
});

test("a single column may have decimal commas, unless they could be thousands", async () => {
  expect((await read("x\n0,5\n-12,25\n3,\n", ["x"])).flat()).toEqual([0.5, -12.25, 3]);
  await expect(read("x\n1,234", ["x"])).rejects.toThrow("not a plain number");
});

testEach({ quick: ["utf8"], large: ["utf16le", "latin1"] })(
  "in %s, a block may end at any byte",
  async (encoding) => {
    const tail = '\r\n1,"é\r\n\r\n€",2\r\r\n3,é,4\r5,"",x';
    const width = encoding === "utf16le" ? 2 : 1;
    const top = `${width === 2 ? "\uFEFF" : ""}iL,note,vo\n${"0,,0\n".repeat(60)}# `;
    for (let shift = 0; shift <= tail.length + 4; shift++) {
      const text = top.padEnd(2 ** 16 / width - shift, "-") + tail;
      await expect(read(Buffer.from(text, encoding))).rejects.toThrow(':67: "x" in column "vo"');
      expect((await read(Buffer.from(text.replace("x", "6"), encoding))).slice(60).flat()).toEqual([
        1, 2, 3, 4, 5, 6,
      ]);
    }
  },
);

test("an endless line or quotation is refused where it starts", async () => {
  await expect(read(`iL,vo\n1,2\n${"1".repeat(5e6)}`)).rejects.toThrow(":3: The row has more than");
  await expect(read(`iL,vo\n1,2\n"${`${"1".repeat(999)}\n`.repeat(5e3)}",1`)).rejects.toThrow(
    ":3: The row has more than",
  );
});

test("eval streams a file beyond --max-file-size, and waits for its reader", LARGE, async () => {
  const controller = join(root, "generated/buck-converter/controller.json");
  const rows = "0.5,0.55,0.6,0.556,1.667\n".repeat(1e5);
  const file = join(scratch({ "p.csv": `iL,vo,dPrev,voRef,iLMax\n${rows}x,,,,\n` }), "p.csv");
  const child = spawn(process.execPath, [bin, "eval", controller, file, "--max-file-size=1"]);
  let [lineCount, linesBeforeFault] = [0, 0];
  child.stderr.once("data", () => (linesBeforeFault = lineCount));
  const closed = once(child, "close");
  for await (const piece of child.stdout) {
    lineCount += String(piece).split("\n").length - 1;
    await setTimeout(10);
  }
  expect(await closed).toEqual([2, null]);
  // The command cannot reach the fault in the last row before most of its output has been taken.
  expect(linesBeforeFault).toBeGreaterThan(5e4);
  expect(lineCount).toBeGreaterThan(9e4);
});

test("a matrix from Octave's save has no header", async () => {
  const heading =
    "# Created by Octave 7.3.0, Mon Jan 04\n# name: X\n# type: matrix\n# rows: 1\n# columns: 2\n";
  expect(await read(`${heading} 1 2\n\n\n`)).toEqual([[1, 2]]);
});

test("a row of blank cells gets a note only between the data", async () => {
  expect([await read("iL,vo\n1,2\n,\n,\n"), remarks]).toEqual([[[1, 2]], []]);
  expect(await read("iL,vo\n1,2\n,\n3,4\n,\n5,6\n")).toHaveLength(3);
  expect(remarks).toEqual([expect.stringMatching(/points.csv:3: A row whose cells are all blank/)]);
});
