package vi

import (
	"cmp"
	"slices"

	"bonsai/internal/cut"
	"bonsai/internal/ir"
)

// A Dependency says that a slice which keeps Router must keep Needs too, or Batfish would build
// Router otherwise than in the whole network.
type Dependency struct {
	Router, Needs string
	// Why is a clause about the two, such as "both come from configs/panorama.cfg".
	Why string
}

// Dependencies lists the direct ones, sorted. Most networks have none.
func (m *Model) Dependencies() ([]Dependency, error) {
	found, err := m.readCompanions()
	if err != nil {
		return nil, err
	}
	var all []Dependency
	for _, c := range found {
		all = append(all, Dependency{Router: c.Node, Needs: c.Needs, Why: c.Why})
	}
	slices.SortStableFunc(all, func(a, b Dependency) int {
		return cmp.Or(cmp.Compare(a.Router, b.Router), cmp.Compare(a.Needs, b.Needs))
	})
	return all, nil
}

// Companions lists, by router, the routers that must be kept with it so that Batfish builds from a
// slice exactly the kept nodes, with the names, active interfaces and layer-3 adjacencies that they
// have in the whole network. The caller takes the transitive closure.
// The types are internal to bonsai and may change in any release; [Model.Dependencies] is stable.
func (m *Model) Companions(net *ir.Network) ([][]ir.Companion, error) {
	found, err := m.readCompanions()
	if err != nil {
		return nil, err
	}
	companions := make([][]ir.Companion, len(net.Routers))
	for _, c := range found {
		router := net.ByName[c.Node].Index
		companions[router] = append(companions[router], ir.Companion{Router: net.ByName[c.Needs].Index, Why: c.Why})
	}
	return companions, nil
}

func (m *Model) readCompanions() ([]cut.Companion, error) {
	source, err := cut.Open(m)
	if err != nil {
		return nil, err
	}
	return source.Companions()
}
