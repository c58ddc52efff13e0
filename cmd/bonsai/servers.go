package main

import (
	"github.com/urfave/cli/v2"

	"bonsai/batfish"
)

func serverFlags() []cli.Flag {
	const category = "Batfish:"
	return []cli.Flag{
		&cli.StringSliceFlag{Name: "batfish", Category: category, EnvVars: []string{"BATFISH_URL"},
			Usage: "the Batfish at `URL`; repeat it to spread questions over several", DefaultText: batfish.DefaultURL},
		// Read without EnvVars, so that no library prints the key as a default.
		&cli.StringFlag{Name: "api-key", Category: category,
			Usage: "Batfish's API `KEY`; the variable keeps it out of the process list [$BATFISH_API_KEY]"},
		&cli.StringFlag{Name: "ca-file", Category: category, EnvVars: []string{"BATFISH_CA_FILE"}, TakesFile: true,
			Usage: "trust the certificates in the PEM `FILE` too"},
		&cli.DurationFlag{Name: "timeout", Category: category, EnvVars: []string{"BATFISH_TIMEOUT"},
			Value: batfish.DefaultTimeout,
			Usage: "the `DURATION` for which Batfish may stay silent over a small request"},
	}
}
