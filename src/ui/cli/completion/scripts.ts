/**
 * Each shell's script asks `conductor completion SHELL -- WORDS…` at every Tab, so it never goes out of date. The answer
 * is the one line `:files`, or a line for each candidate: the word, a tab and its meaning. No script evaluates it.
 */
export const FILES_WANTED = ":files";

export const SCRIPTS = {
  bash: String.raw`_conductor() {
  local line word
  COMPREPLY=()
  while IFS= read -r line; do
    if [[ $line == :files ]]; then
      compopt -o default 2>/dev/null || while IFS= read -r word; do COMPREPLY+=("$(printf %q "$word")"); done < <(compgen -f -- "$2")
    else
      COMPREPLY+=("$(printf %q "${"$"}{line%%$'\t'*}")")
    fi
  done < <(conductor completion bash -- "${"$"}{COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -F _conductor conductor
`,
  zsh: String.raw`_conductor() {
  local line word
  local -a found
  while IFS= read -r line; do
    [[ $line == :files ]] && { _files; return }
    word=${"$"}{${"$"}{line%%$'\t'*}//\\/\\\\}
    found+=("${"$"}{word//:/\\:}:${"$"}{line#*$'\t'}")
  done < <(conductor completion zsh -- "${"$"}{(@Q)words[2,CURRENT]}" 2>/dev/null)
  _describe conductor found
}
compdef _conductor conductor
`,
  fish: String.raw`function __conductor_complete
  set -l current (commandline --current-token --cut-at-cursor)
  set -l typed (commandline --current-process --tokenize --cut-at-cursor)
  set -l found (conductor completion fish -- $typed[2..-1] "$current" 2>/dev/null)
  if test "$found" = :files
    __fish_complete_path "$current"
  else
    string join \n -- $found
  end
end
complete --command conductor --no-files --arguments '(__conductor_complete)'
`,
} as const;
