package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"bonsai/batfish"
)

func serverFlags() []cli.Flag {
	const category = "Batfish:"
	return []cli.Flag{
		&cli.StringSliceFlag{Name: "batfish", Category: category, EnvVars: []string{"BATFISH_URL"},
			Usage: "the Batfish at `URL`; repeat it to spread questions over several", DefaultText: batfish.DefaultURL},
		// Read without EnvVars, so that no library prints the key as a default.
		&cli.StringFlag{Name: "api-key", Category: category, Usage: "Batfish's API `KEY`; the variable keeps it out of the process list [$BATFISH_API_KEY]"},
		&cli.StringFlag{Name: "ca-file", Category: category, EnvVars: []string{"BATFISH_CA_FILE"}, TakesFile: true,
			Usage: "trust the certificates in the PEM `FILE` too"},
		&cli.DurationFlag{Name: "timeout", Category: category, EnvVars: []string{"BATFISH_TIMEOUT"}, Value: batfish.DefaultTimeout,
			Usage: "the `DURATION` for which Batfish may stay silent over a small request"},
	}
}

// clients returns a client for each --batfish, at least one. It contacts none of them.
func (s *session) clients() ([]*batfish.Client, error) {
	urls := strings.FieldsFunc(strings.Join(s.StringSlice("batfish"), ","), func(r rune) bool { return r == ',' || r == ' ' })
	if len(urls) == 0 {
		urls = []string{batfish.DefaultURL}
	}
	if s.Duration("timeout") <= 0 {
		return nil, fmt.Errorf("--timeout %v: it must be positive", s.Duration("timeout"))
	}
	var clients []*batfish.Client
	for _, url := range urls {
		client, err := batfish.New(batfish.Config{
			URL:     url,
			APIKey:  cmp.Or(s.String("api-key"), os.Getenv("BATFISH_API_KEY")),
			CAFile:  s.String("ca-file"),
			Timeout: s.Duration("timeout"),
		})
		if err != nil {
			return nil, err
		}
		clients = append(clients, client)
	}
	return clients, nil
}
