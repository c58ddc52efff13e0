package change

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"bonsai/compress"
	"bonsai/internal/forwarding"
	"bonsai/internal/ir"
	"bonsai/query/internal/plan"
)

// A digest stands for all that can become of the packets to a cell from one source, free of names and addresses.
// The zero value says that this is not known, and is taken to differ from itself.
type digest [sha256.Size]byte

func (d digest) sameAs(other digest) bool { return d == other && d != digest{} }

// A behaviour holds a shape's digests, by cell, group and VRF. It is nil if nothing is predicted.
type behaviour [][]map[string]digest

func behaviourOf(s *plan.Shape) behaviour {
	if s.Open || slices.ContainsFunc(s.Lead().Cells, func(c compress.Cell) bool { return c.Mixed }) {
		return nil
	}
	graph := s.Classes.Forwarding.Graph(s.Lead().Prefix)
	if graph == nil || graph.Translates {
		return nil
	}
	b := make(behaviour, len(s.Lead().Cells))
	for cell := range b {
		d := digester{graph, cell, map[*ir.VRF]digest{}}
		for _, g := range s.Groups {
			byVRF := map[string]digest{}
			for _, vrf := range s.Classes.Topology.ByName[g.Members[0]].VRFs {
				byVRF[vrf.Name] = d.of(vrf)
			}
			b[cell] = append(b[cell], byVRF)
		}
	}
	return b
}

func (b behaviour) of(cell, group int, vrf string) digest {
	if b == nil {
		return digest{}
	}
	return b[cell][group][vrf]
}

type digester struct {
	graph *forwarding.Graph
	cell  int
	known map[*ir.VRF]digest
}

// of hashes the set of a VRF's moves, each with the digest of where it leads. A loop has no digest: its length
// depends on which routers are the same.
func (d digester) of(vrf *ir.VRF) digest {
	if sum, known := d.known[vrf]; known {
		return sum
	}
	d.known[vrf] = digest{} // what a loop finds
	var moves [][]byte
	for _, m := range d.graph.Moves[vrf.Router.Index] {
		if m.From != vrf || !m.Concerns(d.cell) {
			continue
		}
		var onward digest
		if m.Unknown {
			return onward
		}
		if m.To != nil {
			onward = d.of(m.To)
			if onward == (digest{}) {
				return onward
			}
		}
		move := sha256.Sum256(append(onward[:], m.Action...))
		moves = append(moves, move[:])
	}
	slices.SortFunc(moves, bytes.Compare)
	d.known[vrf] = sha256.Sum256(slices.Concat(slices.CompactFunc(moves, bytes.Equal)...))
	return d.known[vrf]
}
