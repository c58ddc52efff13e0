//go:build linux

// Table1 prints the paper's Table 1 for the model folders that it is given, as Markdown. Run it from
// the repository's root. docs/performance.md has the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

func main() {
	runs := flag.Int("runs", 5, "how many runs each time is the median of")
	dst := flag.String("dst", "10.0.0.1", "the `address` whose slice is measured")
	flag.Parse()
	if err := run(context.Background(), *runs, *dst, flag.Args(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "table1:", err)
		os.Exit(2)
	}
}

func run(ctx context.Context, runs int, dst string, models []string, out io.Writer) error {
	address, err := netip.ParseAddr(dst)
	if err != nil || !address.Is4() || runs < 1 || len(models) == 0 {
		return errors.New("usage: table1 [--runs N] [--dst IPv4] MODEL [MODEL]")
	}
	work, err := os.MkdirTemp("", "bonsai-table1-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	b := bench{runs: runs, dst: address, binary: filepath.Join(work, "bonsai"), out: filepath.Join(work, "out")}
	if log, err := exec.CommandContext(ctx, "go", "build", "-o", b.binary, "bonsai/cmd/bonsai").CombinedOutput(); err != nil {
		return fmt.Errorf("building bonsai: %w: %s", err, log)
	}
	// A child's peak memory starts from its parent's, so the commands run before this process reads a model.
	rows := make([]row, len(models))
	for _, measure := range []func(context.Context, string, *row) error{b.commands, b.stages} {
		for i, model := range models {
			if err := measure(ctx, model, &rows[i]); err != nil {
				return fmt.Errorf("%s: %w", model, err)
			}
		}
	}
	fmt.Fprintln(out, "| Model | Routers | Links | Classes | BDD time | One class | Per class | Read | `compress --dst` | `classes` | Peak memory |")
	fmt.Fprintln(out, "|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
	for i, r := range rows {
		inReads := func(d time.Duration) string {
			return fmt.Sprintf("%.2f s, %.1f reads", d.Seconds(), d.Seconds()/r.read.Seconds())
		}
		fmt.Fprintf(out, "| %s | %d → %d | %d → %d | %d | %.0f ms | %.1f ms | %.0f µs | %.3f s | %s | %s | %d MB |\n",
			filepath.Base(models[i]), r.routers, r.kept, r.links, r.keptLinks, r.classes, r.compile.Seconds()*1e3, r.one.Seconds()*1e3,
			r.all.Seconds()*1e6/float64(r.classes), r.read.Seconds(), inReads(r.compressCommand), inReads(r.classesCommand), r.peakKiB*1024/1e6)
	}
	return nil
}
