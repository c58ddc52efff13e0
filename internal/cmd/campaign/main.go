// Campaign holds slices against full networks in a real Batfish, the one that BATFISH_URL names.
// The networks are generated, or come from a folder. It exits with status 1 if an answer is wrong.
// docs/evidence.md has the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"

	"golang.org/x/sync/errgroup"

	"bonsai/batfish"
	"bonsai/internal/cmd/campaign/internal/memo"
)

type options struct {
	networks, first, deviations, jobs, failures   int
	snapshots, cache                              string
	only                                          *regexp.Regexp
	designs, offline, together, reach, everywhere bool
	verbose                                       bool
}

var errWrong = errors.New("some answers are wrong")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return
	}
	fmt.Fprintln(os.Stderr, "campaign:", err)
	if errors.Is(err, errWrong) {
		os.Exit(1)
	}
	os.Exit(2)
}

func parse(args []string) (o options, err error) {
	flags := flag.NewFlagSet("campaign", flag.ContinueOnError)
	flags.IntVar(&o.networks, "networks", 300, "how many networks to generate")
	flags.IntVar(&o.first, "first", 1, "the first seed")
	flags.IntVar(&o.deviations, "deviations", 3, "the most deviations that a generated network has")
	flags.BoolVar(&o.designs, "designs", false, "generate production designs, such as EVPN fabrics and IS-IS backbones")
	flags.StringVar(&o.snapshots, "snapshots", "",
		"a `folder` of snapshots or of recorded cases, in place of generated networks")
	flags.StringVar(&o.cache, "cache", "", "a `folder` that keeps Batfish's answers between runs")
	only := flags.String("only", "", "a `regex` that a network's name must match")
	flags.BoolVar(&o.offline, "offline", false,
		"upload no slice: only check the groups against the full networks' paths")
	flags.BoolVar(&o.together, "together", false,
		"check one snapshot for all destinations of a network, as queries use")
	flags.BoolVar(&o.reach, "reach", false, "also check what reach answers, from every source")
	flags.BoolVar(&o.everywhere, "everywhere", false,
		"ask reach about all addresses, not only the shapes that are checked")
	flags.IntVar(&o.failures, "failures", 0,
		"check instead what failures answers, against so many random failures of each network")
	flags.BoolVar(&o.verbose, "v", false, "print a line for every network")
	flags.IntVar(&o.jobs, "jobs", 2, "how many networks to work on at once")
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	if flags.NArg() > 0 || o.jobs < 1 || o.deviations < 1 || o.first < 0 {
		return o, errors.New("takes no arguments, at least one job and one deviation, and no negative seed: see --help")
	}
	o.only, err = regexp.Compile(*only)
	return o, err
}

func run(ctx context.Context, args []string, out io.Writer) error {
	o, err := parse(args)
	if err != nil {
		return err
	}
	client, err := batfish.New(batfish.Config{URL: os.Getenv("BATFISH_URL"), APIKey: os.Getenv("BATFISH_API_KEY"),
		CAFile: os.Getenv("BATFISH_CA_FILE")})
	if err != nil {
		return err
	}
	if o.cache == "" {
		if o.cache, err = os.MkdirTemp("", "bonsai-campaign-"); err != nil {
			return err
		}
		defer os.RemoveAll(o.cache)
	}
	subjects, err := o.subjects()
	if err != nil {
		return err
	}
	shared := memo.New(client, filepath.Join(o.cache, ".answers"))
	if o.failures > 0 {
		return runFailures(ctx, o, shared, subjects, out)
	}
	total := &tally{out: out, verbose: o.verbose, reach: o.reach, causes: map[string]int{}}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(o.jobs)
	for _, s := range subjects {
		group.Go(func() error {
			result, err := o.try(ctx, shared, s)
			if err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
			total.add(result)
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return total.report()
}
