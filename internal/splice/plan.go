// Package splice makes one model from Batfish's answers about parts of a snapshot.
//
// Batfish builds a router's VI model from its own file and the runtime data alone, unless the router
// is tied to others: by a cable in the layer-1 topology, an ISP, a shared hostname and the like. The
// tied files must be parsed together. Any other file can be parsed in any company, and once.
//
// The links and sessions between routers follow from their VI models, and are worked out here by
// Batfish's rules. Each part also has Batfish's own tables, and is used only if the rules give those.
package splice

import (
	"fmt"
	"maps"
	"slices"
)

// A Refusal says why only a parse of the whole snapshot is sure to give Batfish's model.
type Refusal string

func (r Refusal) Error() string { return string(r) }

func refuse(format string, args ...any) error { return Refusal(fmt.Sprintf(format, args...)) }

// A Plan gathers the parts of one snapshot's model.
type Plan struct {
	*snapshot
	tables []Table
	parts  []*Part
	rounds int

	// Next sets these.
	source map[string]*Part // by device
	tied   *Part            // gives the tied devices and the nodes that no device file makes
}

// NewPlan starts a model of the files, with these tables beside the VI model.
func NewPlan(files Files, tables []Table) (*Plan, error) {
	for _, table := range tables {
		if table.Rule == nil {
			return nil, refuse("the answer %s cannot be put together from parts", table.Name)
		}
	}
	p := &Plan{snapshot: newSnapshot(files), tables: tables}
	if name := p.overlay(); name != "" {
		return nil, refuse("%s is an overlay, which changes how Batfish reads the configs", name)
	}
	return p, nil
}

// Add offers a part. Of its devices, those whose files are as in the snapshot may be used.
func (p *Plan) Add(part *Part) { p.parts = append(p.parts, part) }

// Stale says why an earlier model of these files is of no use, or returns "".
func (p *Plan) Stale(earlier Files) string {
	before, kept := newSnapshot(earlier), 0
	if before.runtimeSum != p.runtimeSum {
		return "the runtime data or a blacklist changed"
	} else if before.overlay() != "" {
		return "the earlier snapshot had an overlay host"
	}
	for name, d := range p.devices {
		if old := before.devices[name]; old != nil && old.sum == d.sum {
			kept += d.size
		}
	}
	if 2*kept < p.size {
		return "most of the configs changed"
	}
	return ""
}

// A Shard is some of the snapshot's devices, to be parsed together.
type Shard struct {
	from    *snapshot
	devices []string
	// Tied says what ties the devices to each other, if the shard cannot be split.
	Tied string
}

// Files returns the shard as a snapshot.
func (s Shard) Files() Files {
	files := maps.Clone(s.from.runtime)
	if s.Tied != "" {
		maps.Copy(files, s.from.shared)
	}
	for _, name := range s.devices {
		maps.Copy(files, s.from.devices[name].files)
	}
	return files
}

// Devices counts the configs in the shard.
func (s Shard) Devices() int { return len(s.devices) }

// Halves splits the shard, or returns nil if it cannot be split.
func (s Shard) Halves() []Shard {
	if s.Tied != "" || len(s.devices) < 2 {
		return nil
	}
	half := len(s.devices) / 2
	return []Shard{{from: s.from, devices: s.devices[:half]}, {from: s.from, devices: s.devices[half:]}}
}

// maxRounds is generous: a round goes beyond the second only if a parse shows an unforeseen tie.
const maxRounds = 6

// Next returns shards to parse, and none once the parts make the whole model. A shard has at most
// maxDevices devices and maxBytes of text, unless it is tied or has one device.
func (p *Plan) Next(maxDevices, maxBytes int) ([]Shard, error) {
	if p.rounds++; p.rounds > maxRounds {
		return nil, refuse("Batfish names the routers differently in each parse")
	}
	usable := slices.DeleteFunc(slices.Clone(p.parts), func(part *Part) bool { return part.runtimeSum != p.runtimeSum })
	ties := p.ties(p.parsed(usable))
	p.assign(usable, ties)
	together := p.tiedShard(ties)
	needed := p.tied == nil && together.Tied != ""
	if needed && 2*p.sizeOf(together.devices) > p.size {
		return nil, refuse("%s, and %d of the %d configs must be parsed together",
			together.Tied, together.Devices(), len(p.devices))
	}
	var shards []Shard
	size := 0
	for _, name := range p.names {
		if p.source[name] != nil || ties[name] != "" {
			continue
		}
		if size += p.devices[name].size; len(shards) == 0 || size > maxBytes ||
			shards[len(shards)-1].Devices() >= maxDevices {
			shards, size = append(shards, Shard{from: p.snapshot}), p.devices[name].size
		}
		shards[len(shards)-1].devices = append(shards[len(shards)-1].devices, name)
	}
	// The tied files come last, as parsing the others can add to them.
	if len(shards) == 0 && needed {
		return []Shard{together}, nil
	}
	return shards, nil
}

// parsed gathers what the parts know of the snapshot's files.
func (p *Plan) parsed(parts []*Part) map[string]parsedFile {
	known := map[string]parsedFile{}
	for _, part := range parts {
		for path, file := range part.parsed {
			if name := deviceOf(path); name == "" && part.sharedSum == p.sharedSum || p.has(part, name) {
				known[path] = file
			}
		}
	}
	return known
}

// has reports whether the part was parsed from the device's present files.
func (p *Plan) has(part *Part, device string) bool {
	return p.devices[device] != nil && part.sums[device] == p.devices[device].sum
}

func (p *Plan) assign(parts []*Part, ties map[string]string) {
	p.source, p.tied = map[string]*Part{}, nil
	for _, part := range parts {
		same := part.sharedSum == p.sharedSum && len(part.ties) == len(ties)
		for name := range part.sums {
			switch {
			case part.ties[name] != "":
				same = same && ties[name] != "" && p.has(part, name)
			case ties[name] == "" && p.has(part, name):
				p.source[name] = part
			}
		}
		if same {
			p.tied = part
		}
	}
	for name := range ties {
		p.source[name] = p.tied
	}
}

func (p *Plan) tiedShard(ties map[string]string) Shard {
	shard := Shard{from: p.snapshot, devices: slices.Sorted(maps.Keys(ties))}
	if len(ties) > 0 {
		shard.Tied = shard.devices[0] + " " + ties[shard.devices[0]]
	} else if len(p.shared) > 0 {
		// Batfish takes no snapshot without a device.
		shard.devices, shard.Tied = p.names[:min(1, len(p.names))],
			"side files or cloud folders need a router beside them"
	}
	return shard
}
