package main

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/netgen"
	"bonsai/vi"
)

// A subject is a network to try.
type subject struct {
	name, story string
	dir         string       // where its case is, or will be recorded
	snapshot    fs.FS        // nil for a case that came recorded
	probes      []netip.Addr // nil to choose them from the model
}

func (o options) subjects() ([]subject, error) {
	subjects, err := o.generated(), error(nil)
	if o.snapshots != "" {
		subjects, err = o.found()
	}
	subjects = slices.DeleteFunc(subjects, func(s subject) bool { return !o.only.MatchString(s.name) })
	if err == nil && len(subjects) == 0 {
		err = errors.New("no network to try")
	}
	return subjects, err
}

func (o options) generated() (subjects []subject) {
	for seed := o.first; seed < o.first+o.networks; seed++ {
		n, name := netgen.Seeded(uint64(seed), o.deviations), fmt.Sprint(seed)
		if o.designs {
			n = netgen.Designed(uint64(seed), o.deviations)
			name = n.Story[0] + "-" + name
		}
		subjects = append(subjects,
			subject{name, strings.Join(n.Story, "; "), filepath.Join(o.cache, name), n.Snapshot(), n.Probes})
	}
	return subjects
}

// found lists the cases in a folder, and the snapshots that have the configs of several routers.
func (o options) found() (subjects []subject, err error) {
	entries, err := os.ReadDir(o.snapshots)
	for _, entry := range entries {
		dir := filepath.Join(o.snapshots, entry.Name())
		if configs, _ := os.ReadDir(filepath.Join(dir, "configs")); len(configs) > 1 {
			subjects = append(subjects,
				subject{name: entry.Name(), dir: filepath.Join(o.cache, entry.Name()), snapshot: os.DirFS(dir)})
		} else if _, err := os.Stat(filepath.Join(dir, truthFile)); err == nil {
			story, _ := os.ReadFile(filepath.Join(dir, storyFile))
			subjects = append(subjects, subject{name: entry.Name(), story: strings.TrimSpace(string(story)), dir: dir})
		}
	}
	return subjects, err
}

// chooseProbes spreads destinations over a model's LANs, loopbacks, links and static routes.
func chooseProbes(model *vi.Model) ([]netip.Addr, error) {
	doc, err := model.Answer(answer.VIModel)
	if err != nil {
		return nil, err
	}
	var gateways, hosts, loopbacks, links, routed []netip.Addr
	for _, node := range doc.Items {
		for _, p := range prefixes(node.JSON, "interfaces.@values.#(active==true)#.allPrefixes|@flatten") {
			switch {
			case p.Bits() == 32:
				loopbacks = append(loopbacks, p.Addr())
			case p.Bits() >= 30:
				links = append(links, p.Addr())
			default:
				gateways, hosts = append(gateways, p.Addr()), append(hosts, inside(p))
			}
		}
		for _, p := range prefixes(node.JSON, "vrfs.@values.#.staticRoutes.#.network|@flatten") {
			if p.Bits() > 0 {
				routed = append(routed, inside(p))
			}
		}
	}
	probes := slices.Concat(spread(gateways, 3), spread(hosts, 2), spread(loopbacks, 3), spread(links, 1),
		spread(routed, 2))
	return distinct(append(probes, netip.MustParseAddr("8.8.8.8"))), nil
}

func prefixes(json, path string) (found []netip.Prefix) {
	for _, text := range gjson.Get(json, path).Array() {
		if p, err := netip.ParsePrefix(text.Str); err == nil {
			found = append(found, p)
		}
	}
	return found
}

// inside returns an address a little way into a prefix.
func inside(p netip.Prefix) netip.Addr {
	addr := p.Masked().Addr()
	for i := 0; i < 5 && p.Contains(addr.Next()); i++ {
		addr = addr.Next()
	}
	return addr
}

func distinct(addrs []netip.Addr) []netip.Addr {
	slices.SortFunc(addrs, netip.Addr.Compare)
	return slices.Compact(addrs)
}

// spread picks up to n addresses at even steps.
func spread(addrs []netip.Addr, n int) (picked []netip.Addr) {
	addrs = distinct(addrs)
	n = min(n, len(addrs))
	for i := range n {
		picked = append(picked, addrs[i*len(addrs)/n])
	}
	return picked
}
