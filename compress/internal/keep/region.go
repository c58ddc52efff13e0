package keep

import (
	"bonsai/compress/internal/confine"
	"bonsai/compress/internal/srp"
)

// region keeps all that can bring a route to the routers whose own are not known.
func (k *support) region(r *confine.Region) {
	for i := 0; r != nil && i < len(r.Inputs); i++ {
		in := r.Inputs[i]
		k.set.add(k.graph.RouterOf(in.To))
		k.rib(srp.Need{Entry: in.Entry, RIB: in.From})
		k.connection(in.Connection)
		k.whole.TakeDoubt() // about a session that the region is there for
	}
}
