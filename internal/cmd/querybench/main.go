// Querybench asks one question both ways on one Batfish, and compares the times and the answers.
// The question is: from which routers can some packet to a server address fail to arrive?
//
//	go run ./internal/cmd/querybench [flags] MODEL...
//
// It prints a Markdown table. From a pulled model, bonsai is held against Batfish's data plane and
// question; from raw configs, against its parse too. The exit status is 1 if a side fails or the
// answers differ.
//
// With -record DIR, Batfish alone leaves its time and answers in DIR. A later run with -side bonsai and the same
// flag is held against those.
//
// With -diff, the question is what an edit of three files does: bonsai's pull and diff are held against
// Batfish's differentialReachability, and the pull against one of every file.
package main

import (
	"cmp"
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
	record        string // the folder for what Batfish alone took and answered
}

func main() {
	log.SetFlags(log.Ltime)
	url := flag.String("batfish", os.Getenv("BATFISH_URL"), "the Batfish at `URL`")
	side := flag.String("side", "both", "run `both` sides, or only batfish or bonsai")
	raw := flag.Bool("raw", false, "also time bonsai from the raw configs, pull included")
	diff := flag.Bool("diff", false, "time the comparison of each model with an edit of three of its files")
	runs := flag.Int("runs", 1, "take the best of `N` runs of each side")
	record := flag.String("record", "", "write Batfish's side to this `folder`, or with -side bonsai read it there")
	flag.Parse()
	if flag.NArg() == 0 || *runs < 1 || !slices.Contains([]string{"both", "batfish", "bonsai"}, *side) {
		fmt.Fprintln(os.Stderr, "usage: querybench [flags] MODEL...")
		flag.PrintDefaults()
		os.Exit(2)
	}
	// A busy JVM can pause for minutes to collect garbage.
	client, err := batfish.New(batfish.Config{URL: cmp.Or(*url, batfish.DefaultURL), APIKey: os.Getenv("BATFISH_API_KEY"), Timeout: 2 * time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	bench := run
	if *diff {
		bench = runChanges
	}
	s := settings{client, *side != "bonsai", *side != "batfish", *raw, *runs, *record}
	err = bench(ctx, os.Stdout, s, flag.Args())
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, w io.Writer, s settings, models []string) error {
	fmt.Fprintln(w, "| Network | Routers | Batfish: data plane, question | bonsai: pulled model | Times sooner "+
		"| Batfish: parse too | bonsai: raw configs | Times sooner | bonsai asked | Failing sources | Answers |")
	fmt.Fprintln(w, "|---|--:|--:|--:|--:|--:|--:|--:|---|--:|---|")
	var failures []error
	var races []race
	for i, dir := range models {
		t, err := newTrial(ctx, s.client, dir)
		if err == nil {
			r := race{name: filepath.Base(dir), routers: t.routers, answers: "-"}
			err = r.run(ctx, t, s, i == 0)
			r.print(w) // with whatever was measured before any failure
			races = append(races, r)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", dir, err))
		}
	}
	summarize(w, races)
	return errors.Join(failures...)
}

// A race is one model's row of the table.
type race struct {
	name               string
	routers            int
	pulled, raw, alone *result
	answers            string
}

// run has Batfish alone go last: it gets the warmest JVM, and if it runs out of memory the other
// figures stand.
func (r *race) run(ctx context.Context, t *trial, s settings, warmUp bool) (err error) {
	if s.bonsai && warmUp { // Batfish loads its classes on the first job of each kind
		if _, err := t.fromModel(ctx); err != nil {
			return err
		}
	}
	if s.bonsai {
		if r.pulled, err = best(ctx, s.runs, t.fromModel); err != nil {
			return err
		}
	}
	if s.bonsai && s.raw {
		if r.raw, err = best(ctx, s.runs, t.fromConfigs); err != nil {
			return err
		}
	}
	if err := r.runAlone(ctx, t, s); err != nil || r.alone == nil || !s.bonsai {
		return err
	}
	r.answers = "DIFFER"
	for _, ours := range []*result{r.pulled, r.raw} {
		if ours != nil && !slices.Equal(ours.failing, r.alone.failing) {
			return fmt.Errorf("the failing sources differ: bonsai has %v, Batfish alone %v", ours.failing, r.alone.failing)
		}
	}
	if err := t.compareSpots(ctx); err != nil {
		return err
	}
	r.answers = "equal"
	return nil
}

func (r *race) runAlone(ctx context.Context, t *trial, s settings) (err error) {
	t.spotCheck = s.bonsai || s.record != ""
	switch {
	case s.alone:
		r.alone, err = best(ctx, s.runs, t.alone)
		if err == nil && s.record != "" {
			err = t.save(s.record, r.alone)
		}
	case s.record != "":
		r.alone, err = t.load(s.record)
	}
	return err
}

func (r *race) print(w io.Writer) {
	parsed := r.alone.withoutParse()
	fmt.Fprintf(w, "| %s | %d | %s | %s | %s | %s | %s | %s | %s | %s | %s |\n", r.name, r.routers,
		parsed.time(), r.pulled.time(), parsed.over(r.pulled), r.alone.time(), r.raw.time(), r.alone.over(r.raw),
		r.pulled.asked(), count(r.alone, r.pulled), r.answers)
}

// summarize names the networks on which bonsai, from a pulled model, is both 1.25 times and 2 s
// slower than Batfish's data plane and question, and the one on which it is furthest behind.
func summarize(w io.Writer, races []race) {
	races = slices.DeleteFunc(races, func(r race) bool { return r.pulled == nil || r.alone == nil })
	if len(races) < 2 {
		return
	}
	behind := func(r race) time.Duration { return r.pulled.took - r.alone.withoutParse().took }
	var slow []string
	for _, r := range races {
		if behind(r) > max(2*time.Second, r.alone.withoutParse().took/4) {
			slow = append(slow, r.name)
		}
	}
	worst := slices.MaxFunc(races, func(a, b race) int { return cmp.Compare(behind(a), behind(b)) })
	fmt.Fprintf(w, "\nFurthest behind: %s, by %.2f s. More than 1.25 times and 2 s slower: %d of %d %v.\n",
		worst.name, behind(worst).Seconds(), len(slow), len(races), slow)
}

// A result is one side's answer and time. Nil stands for a side that did not finish.
type result struct {
	took    time.Duration
	parse   time.Duration // the part of it for taking in the files
	failing []string      // sorted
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

func (r *result) withoutParse() *result {
	if r == nil {
		return nil
	}
	return &result{took: r.took - r.parse}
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
