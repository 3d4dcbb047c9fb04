// `--watch`: compiles again whenever a file of the model changes, on a thread whose code is already optimised.
import { EventEmitter, once } from "node:events";
import { watchFile } from "node:fs";
import { resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Summary } from "../../forms/compilation.js";
import { type Invocation, type News, withShortPaths } from "../command.js";
import type { AddressSpace } from "./address-space.js";
import { CommandThread } from "./command-thread.js";

/** Polling also sees a file that an editor replaces, and one on a network drive. */
const POLL_MILLISECONDS = 50;
/** An editor may save in several writes. */
const SETTLING_MILLISECONDS = 60;
/** Node keeps an imported JavaScript file for as long as the thread lasts. */
const KEPT_BY_NODE = /\.[cm]?js$/i;

/** Ends only with the process. */
export async function watch(invocation: Invocation, space?: AddressSpace): Promise<never> {
  const model = resolve(invocation.args[0]);
  const files = new WatchedFiles();
  files.add(model);
  let earlier: Summary | undefined;
  const keptByNode = new Set<string>();
  const onNews = (news: News): void => {
    if ("file" in news) {
      files.add(news.file);
      if (KEPT_BY_NODE.test(news.file) && news.file !== model) keptByNode.add(news.file);
      return;
    }
    if (earlier) console.error(`changed  ${changesBetween(earlier, news.summary)}`);
    earlier = news.summary;
  };

  let thread = new CommandThread(invocation, space, onNews);
  for (let startedAt = 0; ; startedAt = process.uptime()) {
    const change = files.nextChange();
    const hasEnded = await Promise.race([thread.run(startedAt).then(() => true), change]);
    if (hasEnded === true) console.error("Watching for changes. Press Ctrl-C to stop.");
    const file = await change;
    await setTimeout(SETTLING_MILLISECONDS);
    // A compile that is still under way is out of date, and may be one that would never end.
    if (thread.isRunning || !thread.isAlive || keptByNode.size > 0) {
      await thread.end();
      keptByNode.clear();
      thread = new CommandThread(invocation, space, onNews);
    }
    console.error(`\n${withShortPaths(file)} has changed.`);
  }
}

class WatchedFiles {
  private readonly files = new Set<string>();
  private readonly events = new EventEmitter();

  add(file: string): void {
    if (this.files.has(file)) return;
    this.files.add(file);
    watchFile(file, { interval: POLL_MILLISECONDS }, (now, before) => {
      // A file that is missing from the start is reported once, with no change.
      if (now.ctimeMs !== before.ctimeMs) this.events.emit("change", file);
    });
  }

  /** The first file that changes from now on. */
  async nextChange(): Promise<string> {
    const [file] = (await once(this.events, "change")) as [string];
    return file;
  }
}

function figuresOf(summary: Summary): Record<string, number | undefined> {
  const { regions, laws, tree, solver, worstCase, recovery } = summary;
  return {
    regions: regions.merged,
    laws,
    depth: tree.depth,
    variables: solver?.variables,
    rows: solver?.rows,
    cap: solver?.cap,
    bytes: summary.tableBytes,
    multiplications: worstCase.multiplications,
    "loops that came back": recovery?.returned,
  };
}

/** What has moved from one summary to the next. */
function changesBetween(earlier: Summary, later: Summary): string {
  const [before, now] = [earlier, later].map(figuresOf);
  const changes = Object.keys(now)
    .filter((name) => now[name] !== before[name])
    .map((name) => `${name} ${before[name] ?? "none"} → ${now[name] ?? "none"}`);
  return changes.length > 0 ? changes.join(", ") : "none of the sizes";
}
