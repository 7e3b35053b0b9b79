import type { WatchOptions } from "zipver";
import type { CommandSpec } from "../command.js";
import { EXIT } from "../exit-codes.js";
import * as options from "../options.js";
import { reportSkipped, summary } from "../output/changes.js";
import { time } from "../output/format.js";

export const watch: CommandSpec<WatchOptions & { directory?: string }> = {
  usage: "watch <archive> <path...>",
  summary: "commit files and folders as they change",
  details: "A burst of changes makes one revision. Ctrl-C commits what is pending, and stops.",
  writes: "archive",
  commits: true,
  options: [
    options.directory,
    options.sync,
    options.exclude,
    ...options.scanning,
    options.message,
    options.level,
    options.encrypt,
    options.yes,
    options.option("--pause <seconds>", "the quiet that ends a burst (default: 0.5)", options.seconds),
    options.option("--longest-wait <seconds>", "commit this often under constant change (default: 5)", options.seconds),
  ],
  examples: [["zv watch notes.zip notes --sync", "keep every saved state of a folder"]],
  async run(session, paths, flags) {
    const { terminal } = session;
    const archive = await session.open({ create: true, stays: true });
    let named = new Set<string>();
    let code: number = EXIT.done;
    await archive.watch(paths, {
      ...flags,
      ...session.job,
      cwd: flags.directory,
      onProgress: undefined,
      onReady: () => terminal.remark(`watching ${paths.join(", ")}. Press Ctrl-C to stop.`),
      confirm: session.confirm,
      onCommit: ({ notices: _, ...result }) => {
        // A file that cannot be added is named once, and not at every commit.
        reportSkipped(
          terminal,
          result.skipped.filter(({ name }) => !named.has(name)),
        );
        if (session.job.signal?.aborted) code = result.skipped.length > 0 ? EXIT.partial : EXIT.done;
        named = new Set(result.skipped.map(({ name }) => name));
        if (result.revision !== null)
          void terminal.report(result, () => [`${time(new Date())}  Revision ${result.revision}: ${summary(result)}.`]);
      },
    });
    return code;
  },
};
