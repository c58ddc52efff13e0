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
	"regexp"
	"slices"
	"strings"

	"bonsai/batfish"
	"bonsai/internal/answer"
	"bonsai/internal/atomicdir"
	"bonsai/internal/cmd/campaign/internal/memo"
	"bonsai/internal/netgen"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
	"bonsai/vi"
)

// A case is a model folder with these files beside its answers. Only a generated one has a story.
const (
	truthFile = "truth.json.gz"
	storyFile = "story.txt"
)

var ports = []string{"443", "23"}

// A truth holds a snapshot's paths by destination and TCP port. It is empty if routing never
// settles, or if Batfish fails to trace a packet.
type truth map[netip.Addr]map[string]paths.Set

// recorded returns the full network's paths, and first records the case if the cache lacks it or
// has it from other configs.
func recorded(ctx context.Context, client *batfish.Client, s subject) (truth, error) {
	found, err := readTruth(filepath.Join(s.dir, truthFile))
	if s.snapshot == nil || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return found, err
	}
	missing := err != nil
	files, err := batfish.ReadFilesFS(s.snapshot)
	if err != nil {
		return nil, err
	}
	if cached, err := batfish.ReadFiles(filepath.Join(s.dir, "snapshot")); missing || err != nil ||
		!sameFiles(files, cached) {
		return record(ctx, client, s, files)
	}
	return found, nil
}

func sameFiles(a, b batfish.Files) bool { return maps.EqualFunc(a, b, bytes.Equal) }

func record(ctx context.Context, client *batfish.Client, s subject, files batfish.Files) (truth, error) {
	snapshot, err := client.UploadScratch(ctx, files)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(os.RemoveAll(s.dir), os.MkdirAll(filepath.Dir(s.dir), 0o777)); err != nil {
		return nil, err
	}
	source := vi.Source{Network: snapshot.Network(), Snapshot: snapshot.Name()}
	pulled, err := vi.Pull(ctx, client, source, s.dir, vi.PullOptions{})
	if err != nil {
		return nil, err
	}
	if s.probes == nil {
		if s.probes, err = chooseProbes(pulled.Model); err != nil {
			return nil, err
		}
	}
	asked, err := tellingPorts(pulled.Model)
	if err != nil {
		return nil, err
	}
	found, err := follow(ctx, snapshot, s.probes, asked)
	if err == nil && s.story != "" {
		err = atomicdir.WriteFile(filepath.Join(s.dir, storyFile), []byte(s.story+"\n"))
	}
	if err != nil {
		return nil, err
	}
	return found, writeTruth(filepath.Join(s.dir, truthFile), found)
}

// readsHeaders finds in a VI model the things that can treat two ports differently.
var readsHeaders = regexp.MustCompile(`"(ipAccessLists|packetPolicies|\w+Transformation)"\s*:\s*\{\s*"`)

// tellingPorts returns the ports to ask about. One stands for all in a network with no ACL, policy
// routing or NAT, which halves the questions.
func tellingPorts(model *vi.Model) ([]string, error) {
	doc, err := model.Answer(answer.VIModel)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(doc.Items, func(node answer.Item) bool { return readsHeaders.MatchString(node.JSON) }) {
		return ports, nil
	}
	return ports[:1], nil
}

// follow asks for every path to each destination. The ports not asked get the paths of the first.
func follow(ctx context.Context, snapshot *batfish.Snapshot, dsts []netip.Addr, asked []string) (truth, error) {
	if err := snapshot.Parse(ctx, batfish.ParseOptions{}); err != nil {
		return nil, err
	}
	found := truth{}
	if err := snapshot.ComputeDataPlane(ctx, nil); memo.NeverSettles(err) {
		return found, nil
	} else if err != nil {
		return nil, err
	}
	for _, dst := range dsts {
		found[dst] = map[string]paths.Set{}
		for _, port := range ports {
			if !slices.Contains(asked, port) {
				found[dst][port] = found[dst][asked[0]]
				continue
			}
			from := []netip.Prefix{netip.PrefixFrom(netgen.Source, 32)}
			doc, err := snapshot.Ask(ctx,
				trace.Traceroute(nil, trace.Headers{SrcIPs: from, Protocol: "tcp", Ports: port}, dst))
			if err != nil && strings.Contains(err.Error(), "Failed to answer question") { // an exception in Batfish
				return truth{}, nil
			} else if err != nil {
				return nil, err
			}
			flows, err := trace.Flows(doc)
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
