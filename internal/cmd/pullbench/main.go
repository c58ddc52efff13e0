// Pullbench times a full pull of a snapshot, and then an incremental one after some files changed.
//
//	pullbench [-batfish URL] [-changed 3] [-shard N] SNAPSHOT
//
// Each changed config has one interface shut down, so links and sessions change too. Both pulls are
// of the same files, and it fails unless they give the same answers.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"testing/fstest"
	"time"

	"bonsai/batfish"
	"bonsai/vi"
)

type bench struct {
	client         *batfish.Client
	work           string
	changed, shard int
	out            io.Writer
}

func main() {
	b := bench{out: os.Stdout}
	url := flag.String("batfish", os.Getenv("BATFISH_URL"), "the Batfish at `URL`")
	flag.IntVar(&b.changed, "changed", 3, "how many configs to change")
	flag.IntVar(&b.shard, "shard", 0, "parse at most `N` configs at a time")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: pullbench [flags] SNAPSHOT")
	}
	var err error
	if b.client, err = batfish.New(batfish.Config{URL: *url, APIKey: os.Getenv("BATFISH_API_KEY")}); err != nil {
		log.Fatal(err)
	}
	if b.work, err = os.MkdirTemp("", "bonsai-pullbench-"); err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = errors.Join(b.run(ctx, flag.Arg(0)), os.RemoveAll(b.work))
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func (b bench) run(ctx context.Context, snapshot string) error {
	after := filepath.Join(b.work, "after")
	if err := writeChanged(snapshot, after, b.changed); err != nil {
		return err
	}
	// The first pull also warms Batfish's JVM.
	before, _, err := b.pull(ctx, "before", snapshot, vi.PullOptions{Force: true})
	if err != nil {
		return err
	}
	spliced, short, err := b.pull(ctx, "incremental", after, vi.PullOptions{Base: before.Model})
	if err != nil {
		return err
	}
	full, long, err := b.pull(ctx, "full", after, vi.PullOptions{Force: true})
	if err != nil {
		return err
	}
	fmt.Fprintf(b.out, "The incremental pull takes 1/%.1f of the full one.\n", long.Seconds()/short.Seconds())
	return sameAnswers(spliced.Dir, full.Dir)
}

func (b bench) pull(
	ctx context.Context,
	name, snapshot string,
	options vi.PullOptions,
) (*vi.Pulled, time.Duration, error) {
	options.ShardFiles = b.shard
	started := time.Now()
	pulled, err := vi.Pull(ctx, b.client, vi.Source{Path: snapshot}, filepath.Join(b.work, name+"-model"), options)
	if err != nil {
		return nil, 0, err
	}
	took := time.Since(started)
	fmt.Fprintf(b.out, "%-12s %7.2f s  parsed %d of %d files, in %d shards  %s\n",
		name, took.Seconds(), pulled.Parsed, pulled.Files, max(1, pulled.Shards), pulled.Whole)
	return pulled, took, nil
}

// writeChanged copies a snapshot, and shuts a port in each of count configs that lie far apart.
func writeChanged(snapshot, dir string, count int) error {
	files, err := batfish.ReadFiles(snapshot)
	if err != nil {
		return err
	}
	const up, down = " no shutdown", " shutdown"
	configs := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool {
		return !strings.HasPrefix(name, "configs/") || !bytes.Contains(files[name], []byte(up))
	})
	if len(configs) < count {
		return fmt.Errorf("%s: only %d configs have a line %q to change", snapshot, len(configs), up)
	}
	for i := range count {
		name := configs[(2*i+1)*len(configs)/(2*count)]
		files[name] = bytes.Replace(files[name], []byte(up), []byte(down), 1)
	}
	folder := fstest.MapFS{}
	for name, data := range files {
		folder[name] = &fstest.MapFile{Data: data}
	}
	return os.CopyFS(dir, folder)
}

func sameAnswers(spliced, full string) error {
	entries, err := os.ReadDir(filepath.Join(full, "answers"))
	for _, entry := range entries {
		got, _ := os.ReadFile(filepath.Join(spliced, "answers", entry.Name()))
		if want, err := os.ReadFile(
			filepath.Join(full, "answers", entry.Name()),
		); err != nil ||
			!bytes.Equal(got, want) {
			return errors.Join(err, fmt.Errorf("the two pulls differ in %s", entry.Name()))
		}
	}
	return err
}
