import { once } from "node:events";
import { resolve } from "node:path";
import type { Steps } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { stepsIfAny } from "../steps.js";

export const serve: CommandSpec<{ port?: number; open?: boolean; file?: string }> = {
  usage: "serve <archive>",
  summary: "see the history in a browser",
  details: "It prints a URL that works on this machine only, and runs until Ctrl-C. It never changes the archive.",
  writes: "files",
  noJson: true,
  options: [
    options.option("--port <n>", "the port to listen on (default: a free one)", options.wholeNumber(0, 65535)),
    options.option("--open", "start a browser on it"),
    options.stepsFile,
  ],
  examples: [["zv serve notes.zip --open", "find an old version by eye"]],
  async run(session, _args, { port, open, file }) {
    const { terminal, location } = session;
    // The commands that the page shows must work in any folder.
    const name = /^(https?|s3):\/\//i.test(location) ? location : resolve(location);
    const steps = (): Promise<Steps | undefined> => stepsIfAny(file);
    if (file !== undefined) await steps();
    const signal = session.job.signal as AbortSignal;
    const server = await (await import("zipver/serve")).serve(await session.open(), { port, name, steps });
    try {
      await terminal.lines([server.url]);
      terminal.remark("whoever has this URL can read the archive. Press Ctrl-C to stop.");
      if (open) server.open().catch((error: Error) => terminal.problem(error.message));
      if (!signal.aborted) await once(signal, "abort");
    } finally {
      await server.close();
    }
    return EXIT.done;
  },
};
