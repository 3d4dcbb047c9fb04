import { expect, onTestFinished, test, vi } from "vitest";
import { invocationOf } from "../../compiler/cli/program.js";
import { run, scratch } from "../support/tools.js";

const parsed = (...words) => invocationOf(["node", "mpc-compile", ...words]);

function helpOf(...words) {
  let text = "";
  const spy = vi.spyOn(process.stdout, "write").mockImplementation((part) => (text += part));
  onTestFinished(() => spy.mockRestore());
  expect(() => parsed(...words, "--help")).toThrow("outputHelp");
  return text;
}

const flagsOf = (...words) => helpOf(...words).match(/(?<=^ {2})--[a-z-]+/gm);
const COMMANDS = "compile init eval verify simulate analyze sweep modes step export reduce".split(
  " ",
);

test("a command's help lists only the flags that it uses", () => {
  expect(flagsOf("init")).toEqual(["--from", "--out", "--json"]);
  expect(flagsOf("step").filter((flag) => !flag.startsWith("--max-"))).toEqual(["--set"]);
  const listing = (flag) => COMMANDS.filter((command) => flagsOf(command).includes(flag));
  expect(listing("--emit")).toEqual(["compile", "reduce"]);
  expect(listing("--form")).toEqual(["compile", "verify", "simulate", "analyze", "sweep"]);
  expect(helpOf("export")).toMatch(/--out <path> +the file to write/);
});

test("the program's own help lists the flags of its default command", () => {
  expect(flagsOf()).toEqual(flagsOf("compile"));
});

test("a command takes its flags before and after its name", () => {
  const { command, args, options } = parsed("--number", "f32", "reduce", "a.json", "--self-test");
  expect([command, args]).toEqual(["reduce", ["a.json"]]);
  expect(options).toMatchObject({ number: "f32", selfTest: true, merge: "overlapping" });
});

test("a flag that a command does not use is an error", () => {
  const { status, stderr } = run(scratch(), "step", "a.ts", "-", "--emit", "verilog");
  expect([status, stderr]).toEqual([
    2,
    "error: step does not use --emit. That flag is for compile, reduce.\n",
  ]);
});
