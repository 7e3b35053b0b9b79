/** The steps file of the commands that can do without one. */

import { existsSync } from "node:fs";
import { readSteps, type Steps, ZvError } from "zipver";
import { DEFAULT_STEPS_FILE, option } from "./options.js";
import type { Terminal } from "./output/terminal.js";

/** It has no `-f`, which people type for `--force` in the commands that have it. */
export const stepsOption = option(
  "--steps <steps.json>",
  `the steps file, to warn of stale results (default: ${DEFAULT_STEPS_FILE})`,
);

export async function stepsIfAny(file: string | undefined): Promise<Steps | undefined> {
  return file !== undefined || existsSync(DEFAULT_STEPS_FILE) ? readSteps(file ?? DEFAULT_STEPS_FILE) : undefined;
}

/** A mistake in a file that nobody asked for does not stop a tag or an export. */
export function stepsForWarnings(file: string | undefined, terminal: Terminal): Promise<Steps | undefined> {
  return stepsIfAny(file).catch((error: unknown) => {
    if (file !== undefined || !(error instanceof ZvError)) throw error;
    terminal.warn(`results were not checked against their steps: ${error.message}`);
    return undefined;
  });
}
