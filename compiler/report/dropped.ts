import type { ReportData } from "./data.js";

/** The check that every compile makes anew. */
export const QUICK_CHECK = "quick check";

/** The commands whose results a report holds. */
function commandsBehind({ checks, analysis, loops }: ReportData): string[] {
  return [
    ...Object.keys(checks).filter((label) => label !== QUICK_CHECK),
    ...(analysis ? ["analyze"] : []),
    ...loops.map(({ scenario }) => `simulate (${scenario})`),
  ];
}

/** The commands whose results an earlier report held, and its successor does not. */
export function droppedFrom(earlier: ReportData, report: ReportData): string[] {
  return stillMissing(commandsBehind(earlier), report);
}

export function stillMissing(commands: readonly string[], report: ReportData): string[] {
  const present = commandsBehind(report);
  return commands.filter((command) => !present.includes(command));
}

export function droppedText(commands: readonly string[]): string {
  const again = commands.length === 1 ? "Run it again" : "Run them again";
  return `The table has changed, so the report no longer holds the results of ${commands.join(", ")}. ${again} to bring those back.`;
}
