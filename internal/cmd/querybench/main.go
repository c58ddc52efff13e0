// Querybench asks one question both ways on one Batfish, and compares the times and the answers.
// The question is: from which routers can some packet to a server address fail to arrive?
//
//	go run ./internal/cmd/querybench [flags] MODEL...
//
// It prints a Markdown table. The exit status is 1 if a side fails or the answers differ.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"time"

	"bonsai/batfish"
)

type settings struct {
	client        *batfish.Client
	alone, bonsai bool // the sides to run
	raw           bool
	runs          int
}

func main() {
	log.SetFlags(log.Ltime)
	url := flag.String("batfish", os.Getenv("BATFISH_URL"), "the Batfish at `URL`")
	side := flag.String("side", "both", "run `both` sides, or only batfish or bonsai")
	raw := flag.Bool("raw", false, "also time bonsai from the raw configs, pull included")
	runs := flag.Int("runs", 1, "take the best of `N` runs of each side")
	flag.Parse()
	if flag.NArg() == 0 || *runs < 1 || !slices.Contains([]string{"both", "batfish", "bonsai"}, *side) {
		fmt.Fprintln(os.Stderr, "usage: querybench [flags] MODEL...")
		flag.PrintDefaults()
		os.Exit(2)
	}
	// A busy JVM can pause for minutes to collect garbage.
	client, err := batfish.New(batfish.Config{URL: *url, APIKey: os.Getenv("BATFISH_API_KEY"), Timeout: 2 * time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = run(ctx, os.Stdout, settings{client, *side != "bonsai", *side != "batfish", *raw, *runs}, flag.Args())
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, w io.Writer, s settings, models []string) error {
	fmt.Fprintln(w, "| Network | Routers | Batfish alone | bonsai, pulled model | Times sooner | bonsai, raw configs | Times sooner | Asked | Failing sources | Answers |")
	fmt.Fprintln(w, "|---|--:|--:|--:|--:|--:|--:|---|--:|---|")
	var failures []error
	for i, dir := range models {
		t, err := newTrial(ctx, s.client, dir)
		if err == nil && len(t.servers) == 0 {
			log.Printf("%s has no server subnet: skipped", dir)
			continue
		}
		if err == nil {
			err = t.race(ctx, w, s, i == 0)
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", dir, err))
		}
	}
	return errors.Join(failures...)
}

// race prints the model's row, with whatever was measured before any failure. Batfish alone goes
// last: it gets the warmest JVM, and if it runs out of memory the other figures stand.
func (t *trial) race(ctx context.Context, w io.Writer, s settings, warmUp bool) (err error) {
	var pulled, raw, alone *result
	agreement := "-"
	defer func() {
		fmt.Fprintf(w, "| %s | %d | %s | %s | %s | %s | %s | %s | %s | %s |\n", filepath.Base(t.dir), t.routers,
			alone.time(), pulled.time(), alone.over(pulled), raw.time(), alone.over(raw), pulled.asked(), count(alone, pulled), agreement)
	}()
	if s.bonsai && warmUp { // Batfish loads its classes on the first job of each kind
		if _, err := t.fromModel(ctx); err != nil {
			return err
		}
	}
	if s.bonsai {
		if pulled, err = best(ctx, s.runs, t.fromModel); err != nil {
			return err
		}
	}
	if s.bonsai && s.raw {
		if raw, err = best(ctx, s.runs, t.fromConfigs); err != nil {
			return err
		}
	}
	if !s.alone {
		return nil
	}
	t.spotCheck = s.bonsai
	if alone, err = best(ctx, s.runs, t.alone); err != nil || !s.bonsai {
		return err
	}
	agreement = "DIFFER"
	for _, ours := range []*result{pulled, raw} {
		if ours != nil && !slices.Equal(ours.failing, alone.failing) {
			return fmt.Errorf("the failing sources differ: bonsai has %v, Batfish alone %v", ours.failing, alone.failing)
		}
	}
	if err := t.compareSpots(ctx); err != nil {
		return err
	}
	agreement = "equal"
	return nil
}

// A result is one side's answer and time. Nil stands for a side that did not finish.
type result struct {
	took    time.Duration
	failing []string // sorted
	where   string
}

func best(ctx context.Context, runs int, side func(context.Context) (*result, error)) (fastest *result, err error) {
	for range runs {
		r, err := side(ctx)
		if err != nil {
			return nil, err
		}
		if fastest == nil || r.took < fastest.took {
			fastest = r
		}
	}
	return fastest, nil
}

func (r *result) time() string {
	if r == nil {
		return "-"
	}
	return fmt.Sprintf("%.2f s", r.took.Seconds())
}

func (r *result) over(other *result) string {
	if r == nil || other == nil {
		return "-"
	}
	return fmt.Sprintf("%.1f", r.took.Seconds()/other.took.Seconds())
}

func (r *result) asked() string {
	if r == nil {
		return "-"
	}
	return r.where
}

func count(sides ...*result) string {
	for _, r := range sides {
		if r != nil {
			return fmt.Sprint(len(r.failing))
		}
	}
	return "-"
}
