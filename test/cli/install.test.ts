import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { LARGE } from "../support/sizes.js";
import { root, run, scratch } from "../support/tools.js";

const TYPE_CHECKER = join(root, "node_modules/typescript/bin/tsc");

/** What npm would install, but with links to this checkout's dependencies, so that it needs no registry. */
function installed() {
  const folder = scratch({ "package.json": "{}" });
  const home = join(folder, "node_modules/mpc-compile");
  mkdirSync(home, { recursive: true });
  const [{ filename }] = JSON.parse(
    execFileSync("npm", ["pack", "--json", "--ignore-scripts", "--pack-destination", folder], {
      cwd: root,
    }),
  );
  execFileSync("tar", ["-xzf", join(folder, filename), "--strip-components=1", "-C", home]);
  const { bin, dependencies } = JSON.parse(readFileSync(join(home, "package.json"), "utf8"));
  for (const name of Object.keys(dependencies)) {
    mkdirSync(dirname(join(folder, "node_modules", name)), { recursive: true });
    symlinkSync(join(root, "node_modules", name), join(folder, "node_modules", name));
  }
  return { folder, command: join(home, bin["mpc-compile"]) };
}

test(
  "from the packed package, the starter and a shipped model compile, and their types are found",
  LARGE,
  () => {
    const { folder, command } = installed();
    const statusOf = (...args) => {
      const { status, stdout, stderr } = spawnSync(process.execPath, args, {
        cwd: folder,
        encoding: "utf8",
      });
      return status === 0 ? 0 : stdout + stderr;
    };
    const runtime = 'import("mpc-compile/runtime").then(({ Status }) => process.exit(Status.Ok))';
    expect([
      statusOf(command, "init"),
      statusOf(command, "model.ts"),
      statusOf(command, "init", "--from", "sliding-mode", "--out", "motor"),
      statusOf(command, "motor/model.ts", "--out", "motor/generated"),
      statusOf(TYPE_CHECKER, "-p", "motor"),
      statusOf("-e", runtime),
    ]).toEqual([0, 0, 0, 0, 0, 0]);
  },
);

test("init replaces nothing, and points an editor to a package that lies elsewhere", LARGE, () => {
  const folder = scratch();
  expect(run(folder, "init", "--from", "buck").stderr).toContain("buck-converter");
  expect(run(folder, "init").status).toBe(0);
  expect(run(folder, "init", "--from", "cart")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("exists already"),
  });
  expect(readFileSync(join(folder, "model.ts"), "utf8")).toContain("heated tank");
  expect(spawnSync(process.execPath, [TYPE_CHECKER, "-p", folder]).status).toBe(0);
});
