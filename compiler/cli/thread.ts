// What the thread of a command starts with.
import { loadBundle } from "./bundles.js";

void loadBundle("worker").serve();
