// Which results of other commands a report holds, as those come and as the table is compiled again.
import type { CheckPart, ReportData, Result, RunPart } from "./data.js";

export function runName({ scenario, flags }: RunPart): string {
  return `simulate (${[scenario, flags].filter(Boolean).join(", ")})`;
}

/** A result replaces an earlier one of the same command. One on another model replaces only its like. */
function withResult<Part extends Result>(
  parts: readonly Part[],
  added: Part,
  nameOf: (part: Part) => string,
): Part[] {
  const isReplaced = (part: Part): boolean =>
    nameOf(part) === nameOf(added) && (!added.isOfOtherModel || part.isOfOtherModel === true);
  return [...parts.filter((part) => !isReplaced(part)), added];
}

export function withCheck(report: ReportData, check: CheckPart): ReportData {
  return { ...report, checks: withResult(report.checks, check, ({ label }) => label) };
}

export function withRun(report: ReportData, run: RunPart): ReportData {
  return { ...report, runs: withResult(report.runs, run, runName) };
}

/** A compile's report, with what was found about the same table and model before, and with the names of what is lost. */
export function withEarlier(report: ReportData, earlier: ReportData): ReportData {
  const holds = (result?: Result): boolean =>
    earlier.tableHash === report.tableHash && !result?.isOfOtherModel;
  const isOutdated = (run: RunPart): boolean =>
    report.runs.some((own) => own.scenario === run.scenario && own.setupHash !== run.setupHash);
  const runs = earlier.runs.filter(
    (run) => holds(run) && run.flags !== undefined && !isOutdated(run),
  );
  const checks = earlier.checks.filter((check) => holds(check) && !check.isOfCompile);
  const kept = {
    ...runs.reduce(withRun, checks.reduce(withCheck, report)),
    analysis: holds(earlier.analysis) ? earlier.analysis : undefined,
  };
  const wanted = [...(earlier.dropped ?? []), ...commandsBehind(earlier)];
  return { ...kept, dropped: stillMissing([...new Set(wanted)], kept) };
}

/** The commands whose results on its own model a report holds. */
function commandsBehind({ checks, analysis, runs }: ReportData): string[] {
  const isOwn = ({ isOfOtherModel }: Result): boolean => !isOfOtherModel;
  return [
    ...checks.filter(isOwn).flatMap(({ label, isOfCompile }) => (isOfCompile ? [] : label)),
    ...(analysis && isOwn(analysis) ? ["analyze"] : []),
    ...runs.filter((run) => isOwn(run) && run.flags !== undefined).map(runName),
  ];
}

export function stillMissing(commands: readonly string[], report: ReportData): string[] {
  const present = commandsBehind(report);
  return commands.filter((command) => !present.includes(command));
}

export function droppedText(commands: readonly string[]): string {
  const again = commands.length === 1 ? "Run it again" : "Run them again";
  return `The model or its table has changed, so the report no longer holds the results of ${commands.join(", ")}. ${again} to bring those back.`;
}
