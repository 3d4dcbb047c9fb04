import { channel } from "node:diagnostics_channel";

/** The channel that publishes the text of each warning, since only the command line prints. */
export const WARNINGS = "mpc-compile:warning";

export function publishWarnings(warnings: readonly string[] = []): void {
  for (const warning of warnings) channel(WARNINGS).publish(warning);
}
