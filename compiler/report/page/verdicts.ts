import type { ReportData, Result, RunPart } from "../data.js";
import { droppedText, stillMissing } from "../results.js";
import { element } from "./elements.js";

export const OTHER_MODEL =
  "This is from an edited model, or other settings, and not from those that the table was compiled from.";

export function otherModelNotice({ isOfOtherModel }: Result): HTMLElement[] {
  return isOfOtherModel ? [element("p", { className: "notice" }, OTHER_MODEL)] : [];
}

export function runId(index: number): string {
  return `run-${index + 1}`;
}

/** What has passed and what has not, in short, with what failed first. */
export function verdictElements(data: ReportData): HTMLElement[] {
  const { checks, runs } = data;
  const verdicts = [
    ...checks.map((check) =>
      verdict(
        check.passed ? "passed" : "failed",
        "checks",
        check.label,
        check,
        check.passed ? "passed" : check.text.split(";")[0],
      ),
    ),
    ...runs.flatMap((run, index) =>
      run.faults.length > 0
        ? verdict("doubted", runId(index), runTitle(run), run, faultsText(run))
        : [],
    ),
  ];
  const dropped = stillMissing(data.dropped ?? [], data);
  const inOrder = ["failed", "doubted", "passed"].flatMap((kind) =>
    verdicts.filter(({ className }) => className === kind),
  );
  return [
    element("ul", { id: "verdicts" }, ...inOrder),
    ...(dropped.length > 0
      ? [element("p", { id: "dropped", className: "notice" }, droppedText(dropped))]
      : []),
  ];
}

function runTitle({ scenario, flags }: RunPart): string {
  return [scenario, flags].filter(Boolean).join(" ");
}

/** The scenario's own verdict, or else the first cause. All stand beside the run. */
function faultsText({ faults }: RunPart): string {
  const own = faults.find(([label]) => label === "verdict");
  return own
    ? own[1]
    : `${faults[0].join(": ")}${faults.length > 1 ? ` (and ${faults.length - 1} more)` : ""}`;
}

const SIGNS = { passed: "✓", failed: "✗", doubted: "!" };

function verdict(
  kind: keyof typeof SIGNS,
  id: string,
  title: string,
  { isOfOtherModel }: Result,
  text: string,
): HTMLElement {
  const link = element(
    "a",
    { href: `#${id}` },
    `${title}${isOfOtherModel ? ", on an edited model" : ""}`,
  );
  return element("li", { className: kind }, `${SIGNS[kind]} `, link, `: ${text}`);
}
