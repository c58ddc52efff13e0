package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

const completionFlag = "--generate-bash-completion"

// flagsFirst orders a command line as command, flags, arguments, since urfave/cli/v2 stops reading
// flags at the first argument.
func flagsFirst(app *cli.App, args []string) []string {
	takesValue := map[string]bool{}
	for _, command := range app.Commands {
		for _, flag := range command.Flags {
			for _, name := range flag.Names() {
				takesValue[name] = flag.(cli.DocGenerationFlag).TakesValue()
			}
		}
	}
	var flags, words []string
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			words = append(words, args[i+1:]...)
			i = len(args)
		case len(arg) < 2 || arg[0] != '-':
			words = append(words, arg)
		case !takesValue[strings.TrimLeft(arg, "-")]:
			flags = append(flags, arg)
		case i+1 < len(args):
			flags = append(flags, arg, args[i+1])
			i++
		default:
			// Nothing may follow a flag that lacks its value, or it would be taken for the value.
			return slices.Concat(words[:min(1, len(words))], flags, []string{arg})
		}
	}
	if len(words) == 0 || app.Command(words[0]) == nil {
		return slices.Concat(words, flags)
	}
	if slices.Contains(args, completionFlag) {
		return []string{words[0], completionFlag}
	}
	if slices.Contains(flags, "--help") || slices.Contains(flags, "-h") {
		return []string{words[0], "--help"}
	}
	return slices.Concat(words[:1], flags, []string{"--"}, words[1:])
}
