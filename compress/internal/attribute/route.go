// Package attribute holds the paper's attributes: routes to the one prefix being solved.
//
// Redistribution passes routes from one protocol to another, and a policy may read any field, so all
// protocols share one flat representation. Each protocol gives its own fields their meaning.
package attribute

import (
	"math"

	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policy/action"
	"bonsai/internal/ir"
)

// A Route has the fields that change at every hop. The rest are in its [Attributes], so that a policy
// runs once for all routes that share those.
type Route struct {
	Attrs ID
	// Distance is the AS path's length, or the IGP cost.
	Distance uint32
	// NextHop is zero for a route that discards or is attached.
	NextHop, Originator ir.IP
	// Path is a hash of the AS path, and FirstAS its first number. Zero means that it varies.
	Path    uint64
	FirstAS uint32
	// ASes holds the path's AS numbers that a loop check could find. An AS that only one VRF has is
	// left out: such a check fails only where the route has been before, and so only at a settled RIB.
	ASes, Clusters SetID
	// Port is one more than the index of the interface that the route names.
	Port int32
	// Members holds the path's ASes inside a confederation, which Distance does not count.
	Members SetID
	// Lasting counts the path's AS numbers that no policy removes, in networks where some are.
	Lasting     uint16
	Reflections uint8
	// Vague is true if NextHop and Port have been forgotten.
	Vague bool
}

// Attributes are the fields that many routes share.
type Attributes struct {
	Protocol, Source ir.Protocol
	Origin           ir.Origin
	// PathVector is true for a BGP route, which has a preference and is subject to loop prevention.
	PathVector bool
	// MetricIsDistance is true if the route's metric grows at each hop, and so is Route.Distance.
	MetricIsDistance bool
	// NonRouting routes are passed on, but not installed in the main RIB.
	NonRouting bool
	// NonForwarding routes are installed, but left out of the FIB.
	NonForwarding bool
	// Own routes began in this RIB. Among BGP's, ByNetwork marks those of a network statement.
	Own, ByNetwork bool
	FromClient     bool
	// Imported marks a BGP route from another VRF's BGP RIB, or from EVPN. It is not exported again.
	Imported bool
	// Generated marks an OSPF process's own generated route, or the default route of an attached IS-IS router.
	Generated bool
	// Overloaded marks an IS-IS route that has been through an overloaded router.
	Overloaded   bool
	SubnetLength uint8

	Admin, Metric, LocalPref, Weight, Area uint32
	// LeakedFrom is one more than the index of a VRF whose route was put straight into this main RIB.
	LeakedFrom int32
	// Advertiser is one more than the index of the router that made an OSPF external route, if that matters.
	Advertiser  int32
	Tag         int64
	Communities policy.Set
	PathState   policy.PathState
	Composite   Composite
}

const (
	// DefaultLocalPref is the local preference that no policy has set.
	DefaultLocalPref = 100
	// Unreachable is the IGP cost of a next hop that no route leads to.
	Unreachable = math.MaxUint32
)

// MetricOf is the metric that Batfish gives a route with these attributes.
func (a *Attributes) MetricOf(r *Route) uint32 {
	if a.MetricIsDistance {
		return r.Distance
	}
	if a.Composite.Formula != 0 {
		return uint32(min(a.Composite.RIBMetric(r.Distance), math.MaxUint32))
	}
	return a.Metric
}

// Change applies an effect, but for its next hop and prepends, to a route that had the original
// metric and preference.
func (a *Attributes) Change(e *action.Effect, metric, localPref uint32) {
	a.Metric, a.LocalPref = e.Metric.Of(a.Metric, metric), e.LocalPref.Of(a.LocalPref, localPref)
	a.Weight, a.Admin = e.Weight.Of(a.Weight, 0), e.Admin.Of(a.Admin, 0)
	a.Communities = e.Communities.Of(a.Communities)
	if e.Tag.Set {
		a.Tag = e.Tag.Value
	}
	if e.Origin != ir.NoOrigin {
		a.Origin = e.Origin
	}
}

// OfInterface gives the attributes of an address's connected route, or of its local one.
func OfInterface(a *ir.Address, local bool) Attributes {
	if local {
		return Attributes{Protocol: ir.Local, Admin: a.Admin, Tag: a.Tag, SubnetLength: a.Len}
	}
	return Attributes{Protocol: ir.Connected, Admin: a.Admin, Tag: a.Tag}
}

// ForgetNextHop drops the fields that only the router's own forwarding reads, so that more routes
// count as one.
func (r *Route) ForgetNextHop() { r.NextHop, r.Originator, r.Port, r.Vague = 0, 0, 0, true }

// SharesBound reports whether one bound can stand for both routes: see [Pool.Bound].
func (r *Route) SharesBound(other *Route) bool {
	return r.Attrs == other.Attrs && r.NextHop == other.NextHop && r.Originator == other.Originator &&
		r.Port == other.Port && r.Vague == other.Vague
}

// IsRedistributed reports whether a path-vector route was made here from one of another protocol.
func (a *Attributes) IsRedistributed() bool { return a.Own && a.Protocol != ir.Aggregate }
