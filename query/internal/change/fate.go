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

// A fate is all that is predicted for the packets to a cell from one VRF. Nil says that this is not known.
type fate struct {
	// digest is free of names and addresses.
	digest [sha256.Size]byte
	// ways holds one of each set of moves that do the same and lead to the same fate. Detours show only in the digest.
	ways []way
}

type way struct {
	forwarding.Move
	next   *fate // nil where the path ends
	digest [sha256.Size]byte
}

func (f *fate) sameAs(other *fate) bool { return f != nil && other != nil && f.digest == other.digest }

// A behaviour holds a shape's fates, by cell, group and VRF. It is nil if nothing is predicted.
type behaviour [][]map[string]*fate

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
		f := fates{graph, cell, map[place]*fate{}}
		for _, g := range s.Groups {
			byVRF := map[string]*fate{}
			for _, vrf := range s.Classes.Topology.ByName[g.Members[0]].VRFs {
				byVRF[vrf.Name] = f.of(place{vrf, true}) // its host ports may steer
			}
			b[cell] = append(b[cell], byVRF)
		}
	}
	return b
}

func (b behaviour) of(cell, group int, vrf string) *fate {
	if b == nil {
		return nil
	}
	return b[cell][group][vrf]
}

type fates struct {
	graph *forwarding.Graph
	cell  int
	known map[place]*fate
}

// A place is a VRF, with or without the detours of its policy routing.
type place struct {
	vrf     *ir.VRF
	steered bool
}

// of hashes the set of a VRF's moves, each with the digest of where it leads. A loop has no fate: its length
// depends on which routers are the same.
func (fs fates) of(at place) *fate {
	if f, known := fs.known[at]; known {
		return f
	}
	fs.known[at] = nil // what a loop finds
	var ways []way
	for _, m := range fs.graph.Moves[at.vrf.Router.Index] {
		if m.From != at.vrf || !m.Concerns(fs.cell) || m.Detour && !at.steered {
			continue
		}
		w, onward := way{Move: m}, [sha256.Size]byte{}
		if m.To != nil {
			w.next = fs.of(place{m.To, m.Steered})
		}
		if m.Unknown || m.To != nil && w.next == nil {
			return nil
		} else if w.next != nil {
			onward = w.next.digest
		}
		w.digest = sha256.Sum256(append(onward[:], m.Action...))
		if !slices.ContainsFunc(ways, func(other way) bool { return other.digest == w.digest }) {
			ways = append(ways, w)
		}
	}
	slices.SortFunc(ways, func(a, b way) int { return bytes.Compare(a.digest[:], b.digest[:]) })
	var all []byte
	for _, w := range ways {
		all = append(all, w.digest[:]...)
	}
	fs.known[at] = &fate{sha256.Sum256(all), slices.DeleteFunc(ways, func(w way) bool { return w.Detour })}
	return fs.known[at]
}
