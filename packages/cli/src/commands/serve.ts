import { once } from "node:events";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";

export const serve: CommandSpec<{ port?: number; open?: boolean }> = {
  usage: "serve <archive>",
  summary: "see the history in a browser",
  details: "It prints a URL that works on this machine only, and runs until Ctrl-C. It never changes the archive.",
  writes: "files",
  noJson: true,
  options: [
    options.option("--port <n>", "the port to listen on (default: a free one)", options.wholeNumber(0, 65535)),
    options.option("--open", "start a browser on it"),
  ],
  examples: [["zv serve notes.zip --open", "find an old version by eye"]],
  async run(session, _args, { port, open }) {
    const { terminal, location: name } = session;
    const signal = session.job.signal as AbortSignal;
    const server = await (await import("zipver/serve")).serve(await session.open(), { port, name });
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
