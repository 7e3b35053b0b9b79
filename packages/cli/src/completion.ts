/** Completion scripts, made from the commands' own definitions so that they cannot fall behind. */

import type { Command, Option } from "commander";

const flagsOf = (option: Option): string[] => [option.short, option.long].filter((flag) => flag !== undefined);
const takesFolder = (option: Option): boolean => option.flags.includes("<dir>");
const takesFile = (option: Option): boolean => /<(steps\.json|new archive|file)>/.test(option.flags);
const takesRef = (option: Option): boolean => option.flags.includes("<ref>");

function bashValues(option: Option): string {
  if (option.argChoices) return `COMPREPLY=($(compgen -W "${option.argChoices.join(" ")}" -- "$word"))`;
  if (takesRef(option)) return `COMPREPLY=($(compgen -W latest -- "$word"))`;
  return takesFolder(option) ? "compopt -o dirnames +o default 2>/dev/null" : ":";
}

function bashCompletion(program: Command): string {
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

function zshCompletion(program: Command): string {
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

/** When it offers nothing, PowerShell completes file names by itself. */
function powershellCompletion(program: Command): string {
  const list = (words: readonly string[]): string => `@(${words.map((word) => `'${word}'`).join(", ")})`;
  const flags = program.commands.map(
    (command) => `    '${command.name()}' = ${list([...command.options.flatMap(flagsOf), "--help"])}\n`,
  );
  const choices = new Map(
    program.commands.flatMap(({ options }) =>
      options.flatMap((option) => {
        const values = option.argChoices ?? (takesRef(option) ? ["latest"] : undefined);
        return values ? [[option.long, values] as const] : [];
      }),
    ),
  );
  return `Register-ArgumentCompleter -Native -CommandName zv, zv.cmd, zv.ps1 -ScriptBlock {
  param($word, $command, $cursor)
  $flags = @{
${flags.join("")}  }
  $choices = @{
${[...choices].map(([flag, values]) => `    '${flag}' = ${list(values)}\n`).join("")}  }
  $before = @($command.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
  $offers = @()
  if ($before.Count -le 1) { $offers = @($flags.Keys | Sort-Object) }
  elseif ($word.StartsWith('-')) { $offers = $flags[$before[1]] }
  elseif ($choices.ContainsKey($before[-1])) { $offers = $choices[$before[-1]] }
  $offers | Where-Object { $_ -and $_.StartsWith($word) } | ForEach-Object {
    [System.Management.Automation.CompletionResult]::new($_, $_, 'ParameterValue', $_)
  }
}
`;
}

export const COMPLETIONS: Record<string, (program: Command) => string> = {
  bash: bashCompletion,
  zsh: zshCompletion,
  powershell: powershellCompletion,
};
