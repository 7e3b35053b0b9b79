/** The layout of `--help`. scripts/reference.js makes docs/commands.md from what it prints. */

import type { Command, Help, Option } from "commander";
import type { CommandSpec } from "./command.js";
import * as options from "./options.js";

const SHARED = [options.json, ...options.everywhere];

function wrap(text: string, help: Help): string {
  return help.boxWrap(text, help.helpWidth ?? 80);
}

function showExamples(examples: CommandSpec["examples"]): string {
  return ["Examples:", ...examples.map(([line, effect]) => `  # ${effect}\n  ${line}`)].join("\n");
}

function showOptions(title: string, list: Option[], help: Help): string {
  const width = Math.max(...list.map(({ flags }) => flags.length));
  const lines = list.map((option) => help.formatItem(option.flags, width, help.optionDescription(option), help));
  return list.length > 0 ? [title, ...lines].join("\n") : "";
}

function showCommands(commands: readonly Command[], help: Help): string {
  const width = Math.max(...commands.map((command) => command.name().length));
  const lines = commands.flatMap((command, index) => [
    ...(command.helpGroup() === commands[index - 1]?.helpGroup() ? [] : [` ${command.helpGroup()}`]),
    help.formatItem(command.name(), width, command.summary(), help),
  ]);
  return ["Commands:", ...lines].join("\n");
}

function overview(program: Command, help: Help): string[] {
  return [
    showCommands(program.commands, help),
    showOptions("Options that the commands share:", SHARED, help),
    showOptions("Options of those that write an archive:", options.forWriters, help),
  ];
}

/** The shared options are only named here, since the overview explains them. */
function optionsOf(command: Command, help: Help): string[] {
  const shared = [...SHARED, ...options.forWriters].filter((option) => command.options.includes(option));
  const own = command.options.filter((option) => !option.hidden && !shared.includes(option));
  const names = shared.map(({ long }) => long).join(", ");
  return [showOptions("Options:", own, help), names && wrap(`Shared options (see zv --help): ${names}`, help)];
}

export function layOutHelp(command: Command, examples: CommandSpec["examples"]): void {
  command.configureHelp({
    formatHelp(_, help) {
      const parts = [
        `Usage: ${help.commandUsage(command)}`,
        wrap(command.description(), help),
        ...(command.parent ? optionsOf(command, help) : overview(command, help)),
        showExamples(examples),
      ];
      return `${parts.filter(Boolean).join("\n\n")}\n`;
    },
  });
}
