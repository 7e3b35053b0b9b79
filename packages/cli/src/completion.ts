/** Completion scripts, made from the commands' own definitions so that they cannot fall behind. */

import type { Command, Option } from "commander";

const flagsOf = (option: Option): string[] => [option.short, option.long].filter((flag) => flag !== undefined);
const takesFolder = (option: Option): boolean => option.flags.includes("<dir>");
const takesFile = (option: Option): boolean => /<(steps\.json|new archive)>/.test(option.flags);
const takesRef = (option: Option): boolean => option.flags.includes("<ref>");

function bashValues(option: Option): string {
  if (option.argChoices) return `COMPREPLY=($(compgen -W "${option.argChoices.join(" ")}" -- "$word"))`;
  if (takesRef(option)) return `COMPREPLY=($(compgen -W latest -- "$word"))`;
  return takesFolder(option) ? "compopt -o dirnames +o default 2>/dev/null" : ":";
}

export function bashCompletion(program: Command): string {
  const cases = program.commands.map((command) => {
    const values = command.options
      .filter((option) => option.required)
      .map((option) => `        ${flagsOf(option).join("|")}) ${bashValues(option)}; return ;;\n`);
    return `    ${command.name()})\n      case $previous in\n${values.join("")}      esac\n      flags="${command.options.flatMap(flagsOf).join(" ")}" ;;\n`;
  });
  return `_zv() {
  local word=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} flags=
  COMPREPLY=()
  if (( COMP_CWORD == 1 )); then
    COMPREPLY=($(compgen -W "${program.commands.map((command) => command.name()).join(" ")} --help --version" -- "$word"))
    return
  fi
  case \${COMP_WORDS[1]} in
${cases.join("")}  esac
  if [[ $word == -* ]]; then COMPREPLY=($(compgen -W "$flags --help" -- "$word")); fi
}
complete -o default -F _zv zv
`;
}

function zshQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function zshOption(option: Option): string[] {
  const description = option.description.replace(/[[\]:]/g, "\\$&");
  const values = option.argChoices
    ? `(${option.argChoices.join(" ")})`
    : takesRef(option)
      ? "(latest)"
      : takesFolder(option)
        ? "_files -/"
        : takesFile(option)
          ? "_files"
          : " ";
  return flagsOf(option).map((flag) =>
    zshQuote(`*${flag}[${description}]${option.required ? `:value:${values}` : ""}`),
  );
}

export function zshCompletion(program: Command): string {
  const commands = program.commands.map((command) => zshQuote(`${command.name()}:${command.summary()}`));
  const cases = program.commands.map(
    (command) =>
      `    ${command.name()}) _arguments ${command.options.flatMap(zshOption).join(" ")} '*:file:_files' ;;\n`,
  );
  return `#compdef zv
_zv() {
  if (( CURRENT == 2 )); then
    local -a known=(${commands.join(" ")})
    _describe command known
    return
  fi
  shift words
  (( CURRENT-- ))
  case $words[1] in
${cases.join("")}  esac
}
if [[ $funcstack[1] == _zv ]]; then _zv "$@"; else compdef _zv zv; fi
`;
}
