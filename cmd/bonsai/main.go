// Bonsai shrinks a network for Batfish: for each destination it finds the routers that behave
// alike, and writes a snapshot with a few of them. Run it without arguments for its commands.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/urfave/cli/v2"
)

// version is set for a release with -ldflags "-X main.version=...".
var version string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// commands lists the commands in the order that help shows them.
func commands() []*cli.Command {
	return []*cli.Command{
		demoCommand(), pullCommand(), compressCommand(), uploadCommand(),
		classesCommand(), rolesCommand(), explainCommand(), reportCommand(),
		reachCommand(), checkCommand(), diffCommand(), failuresCommand(), askCommand(), verifyCommand(),
		cleanCommand(), completionCommand(),
	}
}

// run runs one command line and returns its exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	app := newApp(stdout, stderr)
	err := app.RunContext(ctx, append([]string{app.Name}, flagsFirst(app, args)...))
	status := exitStatus(ctx, err)
	switch status {
	case exitInterrupted:
		fmt.Fprintln(stderr, "bonsai: interrupted")
	case exitBadInput, exitBatfish:
		fmt.Fprintln(stderr, "bonsai:", printable(err.Error()))
	}
	return status
}

func newApp(stdout, stderr io.Writer) *cli.App {
	app := &cli.App{
		Name:      "bonsai",
		Usage:     "ask Batfish about a few routers instead of the whole network",
		UsageText: "bonsai COMMAND [INPUT] [flags]",
		Description: "INPUT is a model folder (works offline), a snapshot folder, zip or tar.gz, or\n" +
			"--network N --snapshot S for a snapshot that is already in Batfish.\n\n" +
			examples("bonsai demo", "bonsai compress snapshot --dst 10.0.0.1 -o out", "bonsai upload out"),
		Version:                   buildVersion(),
		Commands:                  commands(),
		Writer:                    stdout,
		ErrWriter:                 stderr,
		EnableBashCompletion:      true,
		BashComplete:              completeCommands,
		DisableSliceFlagSeparator: true,
		OnUsageError:              usageError,
		ExitErrHandler:            func(*cli.Context, error) {}, // run reports errors
		Action:                    noCommand,
	}
	for _, command := range app.Commands {
		command.OnUsageError = usageError
		command.HideHelpCommand = true // an INPUT may be named "help"
		command.BashComplete = completeFlags
	}
	return app
}

func noCommand(c *cli.Context) error {
	if !c.Args().Present() {
		return cli.ShowAppHelp(c)
	}
	var names []string
	for _, command := range c.App.Commands {
		names = append(names, command.Name)
	}
	return fmt.Errorf("no command %q; there are %s", c.Args().First(), strings.Join(names, ", "))
}

func usageError(c *cli.Context, err error, _ bool) error {
	return fmt.Errorf("%w (see '%s --help')", err, c.Command.HelpName)
}

// examples formats command lines for a command's help.
func examples(lines ...string) string {
	return "Example:\n  " + strings.Join(lines, "\n  ")
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
