#!/usr/bin/env node
import { Console } from "node:console";
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Argument, Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { didYouMean, InfeasibleError, InputError } from "../language/diagnostics.js";
import { Exit, FailedCheck, type Options } from "./command.js";

function wholeNumber(least: number): (text: string) => number {
  return (text): number => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} up.`);
  };
}

function decimalUpTo(most: number): (text: string) => number {
  return (text): number => {
    if (text.trim() !== "" && Number(text) >= 0 && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a number from 0 to ${most}.`);
  };
}

function addSetting(text: string, settings: Options["set"] = {}): Options["set"] {
  const match = /^([^=]+)=(.*)$/s.exec(text);
  if (!match) throw new InvalidArgumentError("Write it as name=value, as in --set horizon=3.");
  return { ...settings, [match[1].trim()]: match[2] };
}

function cutsOption(): Option {
  return new Option(
    "--cuts <method>",
    "add cuts from the enumerated modes (default: none)",
  ).choices(["none", "symbolic", "geometric"]);
}

function createProgram(finish: (status: Exit) => void): Command {
  const manifest = new URL("../../../package.json", import.meta.url);
  const { version } = JSON.parse(readFileSync(manifest, "utf8")) as { version: string };
  const program = new Command("mpc-compile")
    .description("Compiles a hybrid plant and a control objective into a verified lookup table.")
    .version(version)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .option("--set <name=value>", "change one of the model's settings (repeatable)", addSetting)
    .option("--out <dir>", "the folder of the compiled table (default: generated/<name>)")
    .addOption(
      new Option("--merge <method>", "how regions with the same law are merged")
        .choices(["none", "disjoint", "overlapping"])
        .default("overlapping"),
    )
    .option(
      "--budget <factor>",
      "how long to search for fewer regions, relative to the default",
      decimalUpTo(1e6),
      1,
    )
    .option(
      "--simplify <distance>",
      "join planes this similar, which changes the function a little",
      decimalUpTo(1),
    )
    .addOption(
      new Option("--number <format>", "the table's numbers")
        .choices(["f64", "f32", "fixed"])
        .default("f64"),
    )
    .option("--max-bytes <n>", "the most bytes that the table may take", wholeNumber(1))
    .option("--self-test", "also write a test with reference vectors, to run on the target")
    .addOption(
      new Option("--jobs <n>", "the most threads to use")
        .argParser(wholeNumber(1))
        .default(availableParallelism(), "all cores"),
    )
    .option("--json", "print the result as one JSON object");
  const optionsOf = (command: Command): Options => command.optsWithGlobals<Options>();

  // Each command loads its own code, so that --help and eval do not wait for the solvers.
  program
    .command("compile", { isDefault: true })
    .description("compile a model to C, TypeScript and controller.json (the default)")
    .argument("<model>", "a .ts, .js or .json file")
    .allowExcessArguments()
    .action(async (model: string, _, command: Command) => {
      if (command.args.length > 1) {
        const advice = didYouMean(
          model,
          program.commands.map((other) => other.name()),
        );
        throw new InputError(
          `Expected one model, or a command before it, but found "${command.args.join(" ")}".${advice} See --help.`,
        );
      }
      finish(await (await import("./compile.js")).runCompile(model, optionsOf(command)));
    });
  program
    .command("eval")
    .description("look each row of a CSV file up in a compiled table")
    .argument("<controller>", "a controller.json")
    .argument("<points>", "a CSV file with a column for each parameter")
    .action(async (controller: string, points: string) => {
      finish((await import("./eval.js")).runEval(controller, points));
    });
  program
    .command("verify")
    .description("check the compiled table against an on-line solver")
    .argument("<model>", "a .ts, .js or .json file")
    .option("--exhaustive", "compare every leaf with the unmerged solution, and take no samples")
    .option("--points <n>", "how many points to check (default: 10000)", wholeNumber(1))
    .option("--seed <n>", "which random points (default: 1)", wholeNumber(0))
    .action(async (model: string, _, command: Command) => {
      finish(await (await import("./verify.js")).runVerify(model, optionsOf(command)));
    });
  program
    .command("modes")
    .description("enumerate the modes of a model's plant")
    .argument("<model>", "a .ts, .js, .json or .hys file")
    .action(async (model: string, _, command: Command) => {
      finish(await (await import("./modes.js")).runModes(model, optionsOf(command)));
    });
  program
    .command("step")
    .description("advance a model's plant by one step from each row of a CSV file")
    .argument("<model>", "a .ts, .js, .json or .hys file")
    .argument("<points>", "a CSV file with a column for each state and input")
    .action(async (model: string, points: string, _, command: Command) => {
      finish(await (await import("./step.js")).runStep(model, points, optionsOf(command)));
    });
  program
    .command("simulate")
    .description("run one of a model's scenarios in closed loop, beside its baselines")
    .argument("<model>", "a .ts, .js or .json file")
    .option("--scenario <name>", "which scenario (default: the model's first)")
    .option("--online", "solve a mixed-integer program at each step, and compile no table")
    .addOption(cutsOption())
    .option("--csv <file>", "write the signals to a .csv file")
    .option("--plot <file>", "draw them in an .svg file")
    .action(async (model: string, _, command: Command) => {
      finish(await (await import("./simulate.js")).runSimulate(model, optionsOf(command)));
    });
  program
    .command("analyze")
    .description("find the closed loop's equilibrium, invariant set and Lyapunov function")
    .argument("<model>", "a .ts, .js or .json file")
    .option("--at <name=value>", "hold a run-time parameter there (repeatable)", addSetting)
    .action(async (model: string, _, command: Command) => {
      finish(await (await import("./analyze.js")).runAnalyze(model, optionsOf(command)));
    });
  program
    .command("export")
    .description(
      "print a plant's MLD or PWA matrices as JSON, or the control problem as an LP file",
    )
    .addArgument(new Argument("<form>").choices(["mld", "pwa", "lp"]))
    .argument("<model>", "a .ts, .js, .json or .hys file")
    .addOption(cutsOption())
    .option("--at <name=value>", "fix an initial state in the LP file (repeatable)", addSetting)
    .action(async (form: "mld" | "pwa" | "lp", model: string, _, command: Command) => {
      finish(await (await import("./export.js")).runExport(form, model, optionsOf(command)));
    });
  program
    .command("reduce")
    .description("merge a piecewise affine function from another tool, and emit it as a table")
    .argument("<partition>", "a .json file in the format mpc-compile/partition@1")
    .action(async (partition: string, _, command: Command) => {
      finish(await (await import("./reduce.js")).runReduce(partition, optionsOf(command)));
    });
  return program;
}

async function main(): Promise<Exit> {
  let status: Exit = Exit.Done;
  try {
    const program = createProgram((result) => (status = result));
    if (process.argv.length <= 2) program.help({ error: true });
    await program.parseAsync();
    return status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? Exit.Done : Exit.BadInput;
    if (error instanceof InputError || error instanceof FailedCheck) {
      console.error(`error: ${error.message.replaceAll(`${process.cwd()}/`, "")}`);
      const isBadInput = error instanceof InputError && !(error instanceof InfeasibleError);
      return isBadInput ? Exit.BadInput : Exit.Failed;
    }
    console.error(
      "error: mpc-compile has a fault. Please report it, with the model and this trace.",
    );
    console.error(error);
    return Exit.Failed;
  }
}

// Standard output holds results alone, even if a model logs.
globalThis.console = new Console(process.stderr);
// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});
process.exitCode = await main();
