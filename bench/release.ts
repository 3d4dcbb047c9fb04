import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The commit that speeds are compared with. */
export const RELEASE = "359b85e";

const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** The folder of that release, which is built once from the repository's history. */
export function releaseFolder(): string {
  const cwd = join(ROOT, "build", `release-${RELEASE}`);
  if (existsSync(join(cwd, "dist/compiler/report/page/main.js"))) return cwd;
  mkdirSync(cwd, { recursive: true });
  const input = execFileSync("git", ["archive", RELEASE], { cwd: ROOT, maxBuffer: 2 ** 28 });
  execFileSync("tar", ["--extract"], { cwd, input });
  execFileSync("npm", ["ci"], { cwd, stdio: "pipe" });
  return cwd;
}
