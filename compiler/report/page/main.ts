import { parseController } from "../../../runtime/index.js";
import type { CheckPart, ReportData } from "../data.js";
import { element, hint, section, table } from "./elements.js";
import { Explorer } from "./explorer.js";
import { problemElements } from "./problem.js";
import { RunView } from "./run.js";
import { scheduleElements } from "./schedule.js";
import { OTHER_MODEL, otherModelNotice, runId, verdictElements } from "./verdicts.js";

function summarySection({ summary, controller }: ReportData): HTMLElement {
  const settings = Object.entries(controller.settings)
    .filter(([, value]) => value !== "none")
    .map(([name, value]) => `${name}=${value}`);
  const rows = [...summary, ...(settings.length > 0 ? [["settings", settings.join(" ")]] : [])];
  return section("summary", "Summary", table(["item", "result"], rows));
}

function checkRow({ label, passed, text, isOfOtherModel }: CheckPart): (string | HTMLElement)[] {
  const result = element("span", { className: passed ? "" : "failed" }, text);
  return [label, isOfOtherModel ? element("span", {}, result, `. ${OTHER_MODEL}`) : result];
}

/** The page opens with what the controller does: its closed loops, or without any, its surface. */
function sectionsOf(data: ReportData): HTMLElement[] {
  const { controller, form, problem, schedule, checks, runs, analysis } = data;
  const articles = runs.map((run, index) => new RunView(run).element(runId(index)));
  const loops = section(
    "loops",
    "Closed loops",
    ...(runs.length > 0
      ? articles
      : [hint("mpc-compile simulate adds each scenario that it runs.")]),
  );
  const texts = [summarySection(data), section("problem", "Problem", ...problemElements(problem))];
  if (controller.outputs.length === 0)
    return runs.length > 0 ? [loops, ...texts] : [...texts, loops];

  const slices = new Explorer(data).parts();
  const hasRegions = form.regions !== "none";
  const partition = section(
    "partition",
    hasRegions ? "Partition and control surface" : "Control surface",
    ...slices.partition,
  );
  const findings = analysis
    ? [
        ...otherModelNotice(analysis),
        table(["subject", "finding"], analysis.findings),
        ...slices.analysis,
      ]
    : [hint("mpc-compile analyze adds its results.")];
  return [
    ...(runs.length > 0 ? [loops, partition] : [partition, loops]),
    ...(schedule
      ? [section("schedule", "Grid and loss", ...scheduleElements(schedule, controller))]
      : []),
    ...texts,
    ...(hasRegions ? [section("analysis", "Invariance and stability", ...findings)] : []),
    section("checks", "Verification", table(["check", "result"], checks.map(checkRow))),
  ];
}

function pageOf(data: ReportData): Element[] {
  const sections = sectionsOf(data);
  const links = sections.map(({ id, firstChild }) =>
    element("a", { href: `#${id}` }, firstChild?.textContent ?? id),
  );
  return [
    element("h1", {}, data.controller.name),
    ...verdictElements(data),
    element("nav", {}, ...links),
    ...sections,
  ];
}

const stored = JSON.parse(document.getElementById("data")?.textContent ?? "") as ReportData;
const data = { ...stored, controller: parseController(JSON.stringify(stored.controller)) };
document.title = `${data.controller.name} – mpc-compile`;
document.body.append(...pageOf(data));
