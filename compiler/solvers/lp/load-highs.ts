// HiGHS takes as long to start as a small problem takes to solve, and most compiles never ask it. So it is loaded at its
// first call, which cannot wait for a promise. Its loader is asynchronous, so that runs in a context of its own, whose
// promises are all settled before a script returns.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { compileFunction, createContext, runInContext } from "node:vm";
import type { Highs } from "highs";
import process from "node:process";

interface Options {
  instantiateWasm(imports: object, receive: (instance: object) => void): void;
}

/** Node has this, but its types do not. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => object;
};

let loaded: Highs | undefined;

export function highs(): Highs {
  return (loaded ??= load());
}

function load(): Highs {
  const require = createRequire(import.meta.url);
  const filename = require.resolve("highs");
  const folder = dirname(filename);
  const binary = new WebAssembly.Module(readFileSync(join(folder, "highs.wasm")));
  const module = { exports: {} as (options: Options) => Promise<Highs> };
  // With these, the arrays and errors that it returns are of this context's classes.
  const shared = { Error, RangeError, TypeError, Float64Array, Int32Array, WebAssembly };
  const names = { ...shared, globalThis, module, exports: {}, require, __dirname: folder };
  const parsingContext = createContext(
    { process, performance, console, URL, TextDecoder },
    { microtaskMode: "afterEvaluate" },
  );
  const source = readFileSync(filename, "utf8");
  const define = compileFunction(source, Object.keys(names), { filename, parsingContext });
  Reflect.apply(define, undefined, Object.values(names));

  parsingContext.loading = module.exports({
    instantiateWasm: (imports, receive) => receive(new WebAssembly.Instance(binary, imports)),
  });
  runInContext(
    "loading.then((ready) => (highs = ready), (error) => (failure = error))",
    parsingContext,
  );
  if (!parsingContext.highs) throw parsingContext.failure;
  return parsingContext.highs as Highs;
}
