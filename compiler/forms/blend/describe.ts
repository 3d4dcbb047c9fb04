import type { BlendController } from "../../../runtime/controller.js";
import { sumOf } from "../../support/lists.js";
import type { ScheduleSummary } from "../compilation.js";
import {
  boundText,
  type Description,
  errorsText,
  type LabelledLines,
  line,
  operationsText,
} from "../form.js";
import { bytesOfArrays } from "../rows.js";
import { cappedText } from "../solving/describe.js";
import { blendArraysOf } from "./lower.js";

/** `members` describes each member. */
export function describeBlend(
  controller: BlendController,
  members: readonly Description[],
): Description {
  const { axes, isNearest } = controller.blend;
  const [first] = members;
  const asked = isNearest ? 1 : 2 ** axes.length;
  const largest = (sizeOf: (member: Description) => number): number =>
    Math.max(...members.map(sizeOf));
  const kind = `${members.length} ${first.name}${members.length === 1 ? "" : "s"}`;
  return {
    name: first.name,
    bytes: sumOf(
      members,
      ({ bytes }) => bytes,
      bytesOfArrays(controller, blendArraysOf(controller)),
    ),
    depth: asked * largest(({ depth }) => depth),
    regions: "none",
    isIterative: first.isIterative,
    hasEdge: members.some(({ hasEdge }) => hasEdge),
    effort: asked * largest(({ effort }) => effort),
    stages: ["solve", "verify", "recovery"],
    boundLines: ({ outputs, boundary }) => [
      `in any one member, an output is off by at most ${errorsText(controller, outputs)},`,
      `beside what moving the parameters by ${boundText(boundary)} of half a range does`,
    ],
    usageLines: ({ bytes, stackBytes, operations }) => [
      `${asked === 1 ? "Asks the nearest" : `Blends up to ${asked}`} of ${kind}, with ${bytes} bytes of constants and at most ${stackBytes} of stack.`,
      "Each is exact for its own linear model, and the whole approximates the nonlinear one.",
      `Worst case: ${operationsText(operations)}.`,
    ],
    macros: ({ stackBytes }) => ({ MEMBER_COUNT: members.length, STACK_BYTES: stackBytes }),
    sizeLines: ({ number, regions, schedule, capped }, { bytes, stackBytes }) => [
      ...axes.map(({ parameter, values }, at) => {
        const points = values.map((value) => Number(value.toPrecision(4))).join(", ");
        return [
          at === 0 ? "grid" : "",
          `${controller.parameters[parameter].name} = ${points}`,
        ] as const;
      }),
      [
        "members",
        `${kind}${regions.merged > 0 ? ` with ${regions.merged} regions` : ""}, each exact for its own linear model`,
      ],
      ["memory", `${bytes} bytes of constants in ${number}, and ${stackBytes} of stack`],
      ...(schedule ? trialLines(schedule) : []),
      ...line("capped", capped && cappedText(capped)),
    ],
    costLine: ({ operations }) => ["lookup", `at most ${operationsText(operations)}`],
    recoveryWords: (summary) => first.recoveryWords(summary),
  };
}

function trialLines({
  trials,
  lost,
  strayed,
  extraCost,
  worstExtraCost,
  violation,
}: ScheduleSummary): LabelledLines {
  const percent = (share: number): string =>
    `${(100 * share).toFixed(1).replace(/^-(0\.0)$/, "$1")} %`;
  return [
    [
      "loops",
      `${lost} lost of ${trials} that nonlinear MPC keeps, on the true equations${strayed > 0 ? `; ${strayed} left the ranges and came back` : ""}`,
    ],
    ["", `extra cost ${percent(extraCost)} on average, and at most ${percent(worstExtraCost)}`],
    [
      "",
      violation > 0
        ? `a constraint was broken by at most ${boundText(violation)} of half its span`
        : "no constraint was broken",
    ],
  ];
}
