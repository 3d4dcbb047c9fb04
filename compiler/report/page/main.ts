import type { ReportData } from "../data.js";
import { droppedText, stillMissing } from "../dropped.js";
import { element, hint, section, table } from "./elements.js";
import { Explorer } from "./explorer.js";
import { loopElement } from "./loops.js";
import { problemElements } from "./problem.js";

function sectionsOf(data: ReportData): HTMLElement[] {
  const { controller, summary, problem, checks, loops, analysis } = data;
  const general = [
    section("summary", "Summary", table(summary)),
    section("problem", "Problem", ...problemElements(problem)),
    section(
      "loops",
      "Closed loops",
      ...(loops.length > 0
        ? loops.map(loopElement)
        : [hint("mpc-compile simulate adds each scenario that it runs.")]),
    ),
  ];
  if (controller.outputs.length === 0) return general;
  const slices = new Explorer(data).parts();
  const verification = section("checks", "Verification", table(Object.entries(checks)));
  if (data.form.regions === "none")
    return [...general, section("partition", "Control surface", ...slices.partition), verification];
  return [
    ...general,
    section("partition", "Partition and control surface", ...slices.partition),
    section(
      "analysis",
      "Invariance and stability",
      ...(analysis
        ? [table(analysis.findings), ...slices.analysis]
        : [hint("mpc-compile analyze adds its results.")]),
    ),
    verification,
  ];
}

function pageOf(data: ReportData): Element[] {
  const { name, settings } = data.controller;
  const sections = sectionsOf(data);
  const links = sections.map(({ id, firstChild }) =>
    element("a", { href: `#${id}` }, firstChild?.textContent ?? id),
  );
  const dropped = stillMissing(data.dropped ?? [], data);
  return [
    element("h1", {}, name),
    hint(
      Object.entries(settings)
        .map(([setting, value]) => `${setting}=${value}`)
        .join(" "),
    ),
    element("nav", {}, ...links),
    ...(dropped.length > 0 ? [element("p", { id: "dropped" }, droppedText(dropped))] : []),
    ...sections,
  ];
}

const data = JSON.parse(document.getElementById("data")?.textContent ?? "") as ReportData;
document.title = `${data.controller.name} – mpc-compile`;
document.body.append(...pageOf(data));
