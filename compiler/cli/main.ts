#!/usr/bin/env node
import { loadBundle } from "./bundles.js";

await loadBundle("launch").launch();
