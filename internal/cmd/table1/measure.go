//go:build linux

package main

import (
	"context"
	"fmt"
	"net/netip"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"bonsai/compress"
	"bonsai/vi"
)

type bench struct {
	runs        int
	dst         netip.Addr
	binary, out string
}

type row struct {
	routers, links, kept, keptLinks, classes int
	compile, one, all                        time.Duration
	read, compressCommand, classesCommand    time.Duration
	peakKiB                                  int64
}

type step struct {
	median *time.Duration
	run    func() error
}

// measure takes turns between the steps, so that a slow spell of the machine hits them all.
func (b bench) measure(steps ...step) error {
	times := make([][]time.Duration, len(steps))
	for range b.runs {
		for i, s := range steps {
			start := time.Now()
			if err := s.run(); err != nil {
				return err
			}
			times[i] = append(times[i], time.Since(start))
		}
	}
	for i, s := range steps {
		slices.Sort(times[i])
		*s.median = times[i][b.runs/2]
	}
	return nil
}

// commands times the program, and gzip on the same answers.
func (b bench) commands(ctx context.Context, model string, r *row) error {
	model, err := filepath.Abs(model)
	if err != nil {
		return err
	}
	read := []string{"-dcf"}
	answers, _ := filepath.Glob(filepath.Join(model, "answers", "*"))
	if answers == nil {
		return fmt.Errorf("no answers in %s", model)
	}
	command := func(name string, args ...string) func() error {
		return func() error {
			var log strings.Builder
			c := exec.CommandContext(ctx, name, args...)
			c.Stderr = &log
			if err := c.Run(); err != nil {
				return fmt.Errorf("%s: %w: %s", name, err, &log)
			}
			r.peakKiB = max(r.peakKiB, c.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
			return nil
		}
	}
	return b.measure(
		step{&r.read, command("gzip", append(read, answers...)...)},
		step{&r.compressCommand, command(b.binary, "compress", model, "--dst", b.dst.String(), "-o", b.out)},
		step{&r.classesCommand, command(b.binary, "classes", model, "--json")})
}

// stages times the library on a model that is already decoded. Each run has a new compressor, so that it pays
// for the search for symmetries.
func (b bench) stages(ctx context.Context, dir string, r *row) error {
	model, err := vi.Open(dir)
	if err != nil {
		return err
	}
	c, err := compress.New(ctx, model, compress.Options{})
	if err != nil {
		return err
	}
	one, all := c.Classes(netip.PrefixFrom(b.dst, 32)), c.Classes()
	r.routers, r.links = c.Size()
	r.classes = len(all)
	return b.measure(
		step{&r.compile, func() (err error) {
			c, err = compress.New(ctx, model, compress.Options{})
			return err
		}},
		step{&r.one, func() error {
			parts, err := c.Compress(ctx, one)
			if err == nil {
				r.kept, r.keptLinks = len(parts[0].Kept), parts[0].Links
			}
			return err
		}},
		step{&r.all, func() error {
			_, err := c.Compress(ctx, all)
			return err
		}})
}
