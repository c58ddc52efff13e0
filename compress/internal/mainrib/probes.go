package mainrib

import (
	"cmp"

	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/srp/topology"
	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// ProbeOf returns the connection that stands for a part of a router's track, or [srp.None].
func ProbeOf(g *srp.Graph, r *ir.Router, probe *ir.Expr) int32 {
	for _, id := range g.VRFs[r.VRFs[0].Index].Connections {
		if g.Connections[id].Probe == probe && probe != nil {
			return id
		}
	}
	return srp.None
}

// ProbeHolds reports whether that connection is up. It raises a doubt if that is not known, or has changed back.
func ProbeHolds(v *srp.View, r *ir.Router, probe *ir.Expr) bool {
	v.UsedConnections = true
	id := ProbeOf(v.Graph, r, probe)
	if id == srp.None || v.States[id] == topology.MaybeUp {
		target := probe.Str("prefix") + probe.Str("destinationIp")
		v.Raise(r.VRFs[0].Use(feature.Probes, "the track of "+cmp.Or(target, probe.Describe())))
		return false
	}
	return v.States[id] == topology.Up
}
