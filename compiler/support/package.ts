import { createRequire } from "node:module";
import { dirname } from "node:path";

const require = createRequire(import.meta.url);
const manifest = require.resolve("mpc-compile/package.json");

/** Where the running compiler is installed. */
export const packageFolder = dirname(manifest);
export const { version } = require(manifest) as { version: string };
