package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"strings"

	"bonsai/batfish"
	"bonsai/internal/atomicdir"
	"bonsai/internal/netgen"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/vi"
)

// A case is a model folder with this file beside its answers.
const truthFile = "truth.json.gz"

var ports = []string{"443", "23"}

// A truth holds a snapshot's paths by destination and TCP port. It is empty if routing never settles.
type truth map[netip.Addr]map[string]paths.Set

// recorded returns the full network's paths, and first records the case if the cache lacks it.
func (c *campaign) recorded(ctx context.Context, s subject) (truth, error) {
	found, err := readTruth(filepath.Join(s.dir, truthFile))
	if s.snapshot == nil || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return found, err
	}
	missing := err != nil
	files, err := batfish.ReadFilesFS(s.snapshot)
	if err != nil {
		return nil, err
	}
	if missing {
		return c.record(ctx, s, files)
	}
	cached, err := batfish.ReadFiles(filepath.Join(s.dir, "snapshot"))
	if err == nil && !sameFiles(files, cached) {
		err = fmt.Errorf("%s was recorded from other configs: delete it, or name another --cache", s.dir)
	}
	return found, err
}

func sameFiles(a, b batfish.Files) bool { return maps.EqualFunc(a, b, bytes.Equal) }

func (c *campaign) record(ctx context.Context, s subject, files batfish.Files) (found truth, err error) {
	snapshot, err := c.client.UploadScratch(ctx, files)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, snapshot.Delete(ctx)) }()
	pulled, err := vi.Pull(ctx, c.client, vi.Source{Network: snapshot.Network(), Snapshot: snapshot.Name()}, s.dir, vi.PullOptions{})
	if err != nil {
		return nil, err
	}
	if s.probes == nil {
		if s.probes, err = chooseProbes(pulled.Model); err != nil {
			return nil, err
		}
	}
	if found, err = follow(ctx, snapshot, s.probes); err != nil {
		return nil, err
	}
	return found, writeTruth(filepath.Join(s.dir, truthFile), found)
}

// follow asks for every path to each destination.
func follow(ctx context.Context, snapshot *batfish.Snapshot, dsts []netip.Addr) (truth, error) {
	if err := snapshot.Parse(ctx, batfish.ParseOptions{}); err != nil {
		return nil, err
	}
	found := truth{}
	if err := snapshot.ComputeDataPlane(ctx, nil); err != nil {
		if text := strings.ToLower(err.Error()); strings.Contains(text, "oscillat") || strings.Contains(text, "no stable solution") {
			return found, nil
		}
		return nil, err
	}
	for _, dst := range dsts {
		found[dst] = map[string]paths.Set{}
		for _, port := range ports {
			headers := trace.Headers{SrcIPs: []netip.Prefix{netip.PrefixFrom(netgen.Source, 32)}, Protocol: "tcp", Ports: port}
			answer, err := snapshot.Ask(ctx, trace.Traceroute(nil, headers, dst))
			if err != nil {
				return nil, err
			}
			flows, err := trace.Flows(answer)
			if err != nil {
				return nil, err
			}
			found[dst][port] = trace.Set(flows)
		}
	}
	return found, nil
}

func readTruth(path string) (found truth, err error) {
	packed, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		err = json.NewDecoder(text).Decode(&found)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return found, nil
}

func writeTruth(path string, found truth) error {
	var packed bytes.Buffer
	text := gzip.NewWriter(&packed)
	if err := errors.Join(json.NewEncoder(text).Encode(found), text.Close()); err != nil {
		return err
	}
	return atomicdir.WriteFile(path, packed.Bytes())
}
