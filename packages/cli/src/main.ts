import { Argument, Command, CommanderError } from "commander";
import { ZvError } from "zipver";
import { withAdvice } from "./advice.js";
import { exactArguments } from "./arguments.js";
import { type CommandSpec, type CommonFlags, Session } from "./command.js";
import { COMMANDS } from "./commands/index.js";
import { COMPLETIONS } from "./completion.js";
import { EXIT, exitCodeFor } from "./exit-codes.js";
import { adviceFor } from "./habits.js";
import { healingAfter, healingOf } from "./healing.js";
import { layOutHelp } from "./help.js";
import * as options from "./options.js";
import { visible } from "./output/format.js";
import { ClosedPipe, heard, Terminal } from "./output/terminal.js";

/** The package's version, which the build fills in. */
declare const VERSION: string;

const OVERVIEW: CommandSpec["examples"] = [
  ["zv add notes.zip notes --sync", "save the folder as a new revision"],
  ["zv log notes.zip", "see the revisions"],
  ["zv extract notes.zip --at 1 -o old", "get the first one back"],
  ["zv add --help", "options and examples of one command"],
  ["zv --version", "which release this is"],
];

/** A command that writes gets to roll back. One that only reads, or a second signal, ends the process at once. */
function handleSignals(spec: CommandSpec, terminal: Terminal): AbortSignal | undefined {
  const controller = spec.writes ? new AbortController() : undefined;
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"]) {
    process.on(name, () => {
      terminal.clearProgress();
      if (!controller || controller.signal.aborted) process.exit(EXIT.interrupted);
      controller.abort();
    });
  }
  return controller?.signal;
}

async function run(spec: CommandSpec, [location = "", ...args]: string[], flags: CommonFlags): Promise<number> {
  const terminal = new Terminal(flags);
  const session = new Session(location, flags, terminal, handleSignals(spec, terminal));
  const done = (): number => (session.strict && terminal.hasWarned ? EXIT.partial : EXIT.done);
  try {
    const code = await spec.run(session, args, flags as never);
    const healing = code === EXIT.damaged && !spec.judgesDamage && (await healingOf(session, location));
    if (healing) terminal.problem(healing);
    return code === EXIT.done ? done() : code;
  } catch (error) {
    if (error instanceof ClosedPipe) return done();
    const message = error instanceof Error ? error.message : String(error);
    const about = error instanceof ZvError ? error.about : undefined;
    const healing = error instanceof ZvError && (await healingAfter(session, error, spec.judgesDamage));
    terminal.problem(healing ? `${message} ${healing}` : about ? withAdvice({ ...about, message }) : message);
    if (process.env.ZV_DEBUG && !(error instanceof ZvError)) console.error(error);
    return exitCodeFor(error);
  } finally {
    await session.close();
  }
}

function register(program: Command, spec: CommandSpec): void {
  const command = program
    .command(spec.usage)
    .summary(spec.summary)
    .description(`${spec.summary[0].toUpperCase()}${spec.summary.slice(1)}. ${spec.details ?? ""}`.trim())
    .action(async () => {
      process.exitCode = await run(spec, command.args, command.opts());
    });
  const shared = [
    ...(spec.commits ? [options.author] : []),
    ...(spec.writes === "archive" ? options.forWriters : []),
    ...options.everywhere,
  ];
  for (const option of [...(spec.options ?? []), ...(spec.noJson ? [] : [options.json]), ...shared])
    command.addOption(option);
  layOutHelp(command, spec.examples);
}

function registerCompletion(program: Command): void {
  const command = program
    .command("completion")
    .helpGroup("Set up")
    .summary("print a completion script for your shell")
    .description("Print a completion script for bash, zsh or powershell.")
    .addArgument(new Argument("<shell>").choices(Object.keys(COMPLETIONS)))
    .action((shell: string) => print(COMPLETIONS[shell](program)));
  layOutHelp(command, [
    ["source <(zv completion bash)", "for this shell, or put it in ~/.bashrc"],
    ["zv completion powershell | Out-String | Invoke-Expression", "the same for PowerShell and its $PROFILE"],
  ]);
}

function usageProblem(text: string): string {
  const [problem, guess] = text
    .replace(/^error: /, "")
    .trim()
    .split(/\n(?=\(Did)/);
  const advice = adviceFor(problem, process.argv[2]);
  return advice ? `${problem.replace(/\.$/, "")}. ${advice}` : [problem, guess ?? []].flat().join(" ");
}

/** Whoever reads the help may stop early, as `head` does. */
function print(text: string): void {
  heard(process.stdout).write(text);
}

async function main(): Promise<void> {
  const program = new Command("zv")
    .description("A zip that remembers: every version of your files, in one ordinary zip.")
    .usage("<command> <archive> [options]")
    .version(VERSION)
    .exitOverride()
    .configureOutput({
      writeOut: print,
      writeErr: (text) => void heard(process.stderr).write(text),
      outputError: (text, write) => write(`zv: ${visible(usageProblem(text))}\n`),
    });
  layOutHelp(program, OVERVIEW);
  // Registering them all takes 3 ms. Only help, completion and the guess at a mistyped command need the others.
  const named = Object.values(COMMANDS)
    .flat()
    .find(({ usage }) => usage.split(" ")[0] === process.argv[2]);
  for (const [group, specs] of Object.entries(COMMANDS)) {
    program.commandsGroup(group);
    for (const spec of specs) if (!named || spec === named) register(program, spec);
  }
  registerCompletion(program);

  try {
    await program.parseAsync(exactArguments());
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.usage;
  }
}

void main();
