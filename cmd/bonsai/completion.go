package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/urfave/cli/v2"
)

// The scripts ask the binary for its commands and flags, and leave file names to the shell.
const (
	bashCompletion = `_bonsai() {
  local word=${COMP_WORDS[COMP_CWORD]}
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    COMPREPLY=($(compgen -W "$(bonsai ` + completionFlag + `)" -- "$word"))
  elif [[ $word == -* ]]; then
    COMPREPLY=($(compgen -W "$(bonsai "${COMP_WORDS[1]}" ` + completionFlag + ` 2>/dev/null)" -- "$word"))
  fi
}
complete -o default -F _bonsai bonsai
`
	zshCompletion = `#compdef bonsai
_bonsai() {
  if ((CURRENT == 2)); then
    compadd -- ${(f)"$(bonsai ` + completionFlag + `)"}
  elif [[ $PREFIX == -* ]]; then
    compadd -- ${(f)"$(bonsai $words[2] ` + completionFlag + ` 2>/dev/null)"}
  else
    _files
  fi
}
if [[ $funcstack[1] == _bonsai ]]; then _bonsai; else compdef _bonsai bonsai; fi
`
	powershellCompletion = `Register-ArgumentCompleter -Native -CommandName bonsai -ScriptBlock {
  param($word, $line)
  $words = $line.CommandElements
  if ($words.Count -eq 1 -or ($words.Count -eq 2 -and $word)) {
    bonsai ` + completionFlag + ` | Where-Object { $_ -like "$word*" }
  } elseif ($word -like '-*') {
    bonsai "$($words[1])" ` + completionFlag + ` | Where-Object { $_ -like "$word*" }
  }
}
`
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:        "completion",
		Usage:       "print the completion script for bash, zsh, fish or powershell",
		ArgsUsage:   "SHELL",
		Description: examples("source <(bonsai completion bash)"),
		Flags:       []cli.Flag{jsonFlag()},
		Action: action(func(s *session) error {
			fish, err := newApp(nil, nil).ToFishCompletion() // an app that has run may list help under itself, without end
			if err != nil {
				return err
			}
			scripts := map[string]string{"bash": bashCompletion, "zsh": zshCompletion, "fish": fish, "powershell": powershellCompletion}
			script := scripts[s.Args().First()]
			if script == "" || s.NArg() > 1 {
				return errors.New("name one shell: bash, zsh, fish or powershell")
			}
			return s.print(map[string]any{"format": 1, "script": script}, func(w io.Writer) { fmt.Fprint(w, script) })
		}),
	}
}

func completeCommands(c *cli.Context) {
	for _, command := range c.App.VisibleCommands() {
		fmt.Fprintln(c.App.Writer, command.Name)
	}
}

func completeFlags(c *cli.Context) {
	for _, flag := range c.Command.VisibleFlags() {
		fmt.Fprintln(c.App.Writer, "--"+flag.Names()[0])
	}
}
