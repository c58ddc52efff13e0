//go:build linux

// Table1 prints the paper's Table 1 as Markdown, for the model folders that it is given and for those inside
// the other folders. Run it from the repository's root. docs/performance.md has the method.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"bonsai/vi"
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
		return errors.New("usage: table1 [--runs N] [--dst IPv4] MODEL-or-FOLDER [MODEL-or-FOLDER]")
	}
	if models, err = modelsIn(models); err != nil {
		return err
	}
	work, err := os.MkdirTemp("", "bonsai-table1-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	b := bench{runs: runs, dst: address, binary: filepath.Join(work, "bonsai"), out: filepath.Join(work, "out")}
	build := exec.CommandContext(ctx, "go", "build", "-o", b.binary, "bonsai/cmd/bonsai")
	if log, err := build.CombinedOutput(); err != nil {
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
	fmt.Fprintln(out, "| Model | Routers | Links | Classes | BDD time | One class | Per class | Read | "+
		"`compress --dst` | `classes` | Of the limit | Peak memory |")
	fmt.Fprintln(out, "|---"+strings.Repeat("|--:", 11)+"|")
	for i, r := range rows {
		fmt.Fprintf(out, "| %s | %s |\n", filepath.Base(models[i]), r)
	}
	return nil
}

// modelsIn replaces each folder that is no model by the models inside it, the smaller of a design first.
func modelsIn(dirs []string) (models []string, err error) {
	for _, dir := range dirs {
		if vi.IsModel(dir) {
			models = append(models, dir)
			continue
		}
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		start := len(models)
		for _, entry := range entries {
			if inside := filepath.Join(dir, entry.Name()); vi.IsModel(inside) {
				models = append(models, inside)
			}
		}
		if len(models) == start {
			return nil, fmt.Errorf("%s is no model folder, and holds none", dir)
		}
		design := func(model string) string { return strings.TrimRight(model, "0123456789-") }
		slices.SortStableFunc(models[start:], func(a, b string) int {
			return cmp.Or(cmp.Compare(design(a), design(b)), cmp.Compare(len(a), len(b)))
		})
	}
	return models, nil
}

// The limit on the time of bonsai classes is so many reads, or the floor if that is more.
const (
	limitInReads = 15
	limitFloor   = 300 * time.Millisecond
)

func (r row) String() string {
	inReads := func(d time.Duration) string {
		return fmt.Sprintf("%.2f s, %.1f reads", d.Seconds(), d.Seconds()/r.read.Seconds())
	}
	return fmt.Sprintf("%d → %d | %d → %d | %d | %.0f ms | %.1f ms | %.0f µs | %.3f s | %s | %s | %.0f%% | %d MB",
		r.routers, r.kept, r.links, r.keptLinks, r.classes, r.compile.Seconds()*1e3, r.one.Seconds()*1e3,
		r.all.Seconds()*1e6/float64(r.classes), r.read.Seconds(), inReads(r.compressCommand), inReads(r.classesCommand),
		100*r.classesCommand.Seconds()/max(limitInReads*r.read, limitFloor).Seconds(), r.peakKiB*1024/1e6)
}
