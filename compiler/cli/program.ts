import { existsSync } from "node:fs";
import { extname } from "node:path";
import { Argument, Command, Option } from "commander";
import type { Signals } from "../automaton/scenario.js";
import { didYouMean } from "../support/diagnostics.js";
import type { Limits } from "../support/limits.js";
import { version } from "../support/package.js";
import type { Invocation, Options } from "./command.js";
import {
  addChanges,
  addSetting,
  addValues,
  fromZeroUp,
  shardOf,
  wholeNumber,
} from "./flag-values.js";
import { addSharedFlags, refuseUnusedFlags } from "./shared-flags.js";

interface Flags
  extends Omit<Options, "form" | "number">, Record<`max${Capitalize<keyof Limits>}`, number> {
  readonly quantize?: Signals;
  readonly form?: Options["forms"];
  readonly number?: Options["numbers"];
}

const MODEL = "a .ts, .js, .json or .mat file";
const PLANT = "a .ts, .js, .json, .mat or .hys file";
const OR_STANDARD_INPUT = "or - for standard input";

function cutsOption(): Option {
  return new Option(
    "--cuts <method>",
    "add cuts from the enumerated modes (default: none)",
  ).choices(["none", "symbolic", "geometric"]);
}

/** The names in their values are checked later, against the model. */
function addScenarioFlags(command: Command): void {
  command
    .optionsGroup("Any scenario:")
    .option("--delay <samples>", "apply the commands so many samples late", fromZeroUp)
    .option("--noise <name=deviation,…>", "Gaussian noise on a measurement", addValues)
    .option("--quantize <name=step,…>", "round a measurement to whole steps", addValues)
    .option(
      "--dead-time <time>",
      "the switches' dead time, in the plant's unit of time",
      fromZeroUp,
    )
    .optionsGroup("The default scenario:")
    .option("--start <name=value,…>", "the state to start from (default: a few)", addValues)
    .option(
      "--reference <name=value[@sample],…>",
      "a run-time parameter, from that sample on (default: a few steps)",
      addChanges,
    )
    .option("--gain <name=factor,…>", "multiply an input on its way to the plant", addValues)
    .option("--load <name=value[@sample],…>", "add to an input or a state", addChanges)
    .option("--steps <n>", "how many samples to run (default: enough to settle)", wholeNumber(1))
    .option("--plant <file>", "take the plant's dynamics from another model");
}

function addCommands(program: Command): void {
  program
    .command("compile", { isDefault: true })
    .description("compile a model to C, TypeScript, controller.json and a report (the default)")
    .argument("<model>", MODEL)
    .allowExcessArguments();
  program
    .command("init")
    .description("write a commented model.ts to start from")
    .option("--from <name>", "start from one of the shipped models, such as buck-converter");
  program
    .command("eval")
    .description("look each row of a CSV file up in a compiled table")
    .argument("<controller>", "a controller.json")
    .argument("<points>", `a CSV file with a column for each parameter, ${OR_STANDARD_INPUT}`)
    .option("--why", "add a column that says why a row has no answer")
    .option(
      "--plan",
      "add the optimal cost, the predicted inputs and states, and the active constraints",
    )
    .option(
      "--model <file>",
      "the table's model, for --plan and so that --why can name a constraint",
    );
  program
    .command("verify")
    .description("check the compiled table against an on-line solver")
    .argument("<model>", MODEL)
    .option(
      "--exhaustive",
      "prove every leaf, against the unmerged solution and the optimality conditions",
    )
    .option("--points <n>", "how many points to check (default: 10000)", wholeNumber(1))
    .option("--seed <n>", "which random points (default: 1)", wholeNumber(0));
  const simulate = program
    .command("simulate")
    .description("run a model in closed loop: in one of its scenarios, or on its own dynamics")
    .argument("<model>", MODEL)
    .option("--scenario <name>", 'which scenario (default: the model\'s first, or else "default")')
    .option("--online", "solve a mixed-integer program at each step, and compile no table")
    .option("--decompose", "with --online: solve the horizon in blocks, and report the duality gap")
    .addOption(cutsOption())
    .option("--ngspice", "run the emitted C around the model's netlist in ngspice")
    .option("--csv <file>", "write the signals to a .csv file")
    .option("--plot <file>", "draw them in an .svg file");
  addScenarioFlags(simulate);
  program
    .command("analyze")
    .description("find the closed loop's equilibrium, invariant set and Lyapunov function")
    .argument("<model>", MODEL)
    .option("--at <name=value>", "hold a run-time parameter there (repeatable)", addSetting);
  const sweep = program
    .command("sweep")
    .description(
      "compile and simulate a grid of settings, as in --set horizon=2,3,4 --set speed=0.2:0.2:0.8",
    )
    .argument("<model>", MODEL)
    .option("--scenario <name>", "which scenario (default: the model's first)")
    .option("--metric <name>", "which of its metrics to plot")
    .option(
      "--cost [formula]",
      "rank the points by this cost (default: the model's, at its default weights)",
    )
    .option("--map", "plot it as a coloured map over the first two settings that vary")
    .option("--shard <k/n>", "do only the kth of n parts of the grid", shardOf);
  addScenarioFlags(sweep);
  program
    .command("modes")
    .description("enumerate the modes of a model's plant")
    .argument("<model>", PLANT);
  program
    .command("step")
    .description("advance a model's plant by one step from each row of a CSV file")
    .argument("<model>", PLANT)
    .argument(
      "<points>",
      `a CSV file with a column for each state and input, ${OR_STANDARD_INPUT}`,
    );
  program
    .command("export")
    .description(
      "print or write a plant's MLD or PWA matrices as JSON, or the control problem as an LP file",
    )
    .addArgument(new Argument("<form>").choices(["mld", "pwa", "lp"]))
    .argument("<model>", PLANT)
    .addOption(cutsOption())
    .option("--at <name=value>", "fix an initial state in the LP file (repeatable)", addSetting);
  program
    .command("reduce")
    .description("merge a piecewise affine function from another tool, and emit it as a table")
    .argument("<partition>", "a .json or .mat file in the format mpc-compile/partition@1");
}

/** Reads the arguments. After the help or a slip, it throws a `CommanderError`. */
export function invocationOf(argv: readonly string[]): Invocation {
  const program: Command = new Command("mpc-compile")
    .description("Compiles a hybrid plant and a control objective into a verified lookup table.")
    .version(version)
    .exitOverride();
  addCommands(program);
  addSharedFlags(program);
  const chosen: Command[] = [];
  for (const command of program.commands) command.action(() => void chosen.push(command));
  if (argv.length <= 2) program.help({ error: true });
  program.parse(argv);

  const [command] = chosen;
  const { args } = command;
  const first = args.at(0) ?? "";
  const names = program.commands.map((other) => other.name());
  const advice = didYouMean(first, names);
  const isMisspelt = advice !== "" && extname(first) === "" && !existsSync(`${first}.ts`);
  if (command.name() === "compile" && (args.length > 1 || isMisspelt)) {
    program.error(
      `error: Expected one model, or a command before it, but found "${args.join(" ")}".${advice} See --help.`,
    );
  }
  refuseUnusedFlags(program, command.name());
  const { quantize, form: forms, number: numbers, ...options } = command.optsWithGlobals<Flags>();
  for (const [flag, values = []] of Object.entries({ form: forms, number: numbers }))
    if (values.length > 1 && command.name() !== "sweep")
      program.error(`error: --${flag} takes one value here. Only sweep compares several.`);
  const choices = { forms, numbers, form: forms?.[0], number: numbers?.[0] ?? "f64" };
  const limits = {
    fileSize: options.maxFileSize,
    nesting: options.maxNesting,
    dimensions: options.maxDimensions,
    horizon: options.maxHorizon,
    regions: options.maxRegions,
  };
  return {
    command: command.name(),
    args,
    options: { ...options, ...choices, quantization: quantize },
    limits,
  };
}
