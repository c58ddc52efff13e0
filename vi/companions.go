package vi

import (
	"bonsai/internal/cut"
	"bonsai/internal/ir"
)

// Companions lists, by router, the routers that must be kept with it so that Batfish builds from a
// slice exactly the kept nodes, with the names, active interfaces and layer-3 adjacencies that they
// have in the whole network. The caller takes the transitive closure.
// The types are internal to bonsai and may change in any release.
func (m *Model) Companions(net *ir.Network) ([][]ir.Companion, error) {
	source, err := cut.Open(m)
	if err != nil {
		return nil, err
	}
	found, err := source.Companions()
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
