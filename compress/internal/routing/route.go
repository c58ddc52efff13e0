package routing

import (
	"encoding/binary"
	"math"
	"slices"

	"bonsai/compress/internal/policy"
	"bonsai/internal/ir"
)

// A route is a route to the prefix being solved. What changes at every hop is here, and the rest is
// in its attributes, so that a transfer function runs once for all routes that share those.
type route struct {
	attrs int32
	// distance is the AS path's length, or the IGP cost.
	distance uint32
	// nextHop is zero for a route that discards or is attached.
	nextHop, originator ir.IP
	// path is a hash of the AS path, and firstAS its first number. Zero means that it varies.
	path    uint64
	firstAS uint32
	// ases holds the path's AS numbers that a loop check could find. An AS that only one VRF has is
	// left out: such a check fails only where the route has been before, and so only at a settled RIB.
	ases, clusters setID
	// port is one more than the index of the interface that a local route names.
	port int32
	// public counts the path's AS numbers that are not private, in networks that remove those.
	public      uint16
	reflections uint8
	// vague is true if nextHop and port have been forgotten.
	vague bool
}

const emptyPath = 1

func extendPath(path uint64, asn uint32) uint64 {
	if path == 0 {
		return 0
	}
	const goldenRatio = 0x9e3779b97f4a7c15
	path = (path ^ uint64(asn)) * goldenRatio
	return (path^path>>29)*goldenRatio | 2
}

type attrs struct {
	protocol, source ir.Protocol
	origin           ir.Origin
	isBGP            bool
	// hidden routes are passed on, but not installed.
	hidden bool
	// inert routes are installed, but forward nothing.
	inert bool
	// own routes began in this RIB. Among BGP's, byNetwork marks those of a network statement.
	own, byNetwork bool
	fromClient     bool
	// generated marks an OSPF process's own generated route.
	generated    bool
	subnetLength uint8

	admin, metric, localPref, weight, area uint32
	tag                                    int64
	communities                            policy.Set
	pathState                              policy.PathState
}

const (
	defaultLocalPref = 100
	aggregateWeight  = 32768
	noArea           = math.MaxUint32
	unreachableCost  = math.MaxUint32
)

// metricOf is the metric that Batfish gives the route.
func (a *attrs) metricOf(r *route) uint32 {
	switch a.protocol {
	case ir.RIP, ir.OSPF, ir.OSPFInterArea, ir.OSPFE1:
		return r.distance
	default:
		return a.metric
	}
}

func (a *attrs) external() bool { return a.protocol == ir.OSPFE1 || a.protocol == ir.OSPFE2 }

// redistributed reports whether this is a BGP route made from one of another protocol here.
func (a *attrs) redistributed() bool { return a.isBGP && a.own && a.protocol != ir.Aggregate }

// A rank orders the routes of one RIB. Lower is better.
type rank struct {
	first, second, third uint64
	last                 uint8
}

var worstRank = rank{math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint8}

func (r rank) beats(s rank) bool {
	switch {
	case r.first != s.first:
		return r.first < s.first
	case r.second != s.second:
		return r.second < s.second
	case r.third != s.third:
		return r.third < s.third
	}
	return r.last < s.last
}

// rankOf ranks a route whose next hop has the given IGP cost.
func (g *Graph) rankOf(in *rib, a *attrs, r *route, cost uint32) rank {
	switch in.kind {
	case ownRIB:
		return rank{}
	case internalRIB, ospfRIB:
		return rank{first: uint64(a.protocol)}
	case type2RIB:
		return rank{first: uint64(a.metric), second: uint64(r.distance)}
	case baseRIB, mainRIB:
		return rank{first: uint64(a.admin), second: uint64(a.metricOf(r))}
	case bgpRIB:
		k := rank{
			first:  uint64(^a.weight)<<32 | uint64(^a.localPref),
			second: uint64(r.distance)<<16 | uint64(ir.IGP-a.origin)<<8 | uint64(a.protocol),
			third:  uint64(a.metric)<<32 | uint64(cost),
		}
		if a.protocol != ir.Aggregate {
			k.second |= 1 << 63
		}
		if r.reflections > 0 && g.vrfs[in.vrf].BGP.ComparesClusterLists {
			k.last = r.reflections
		}
		return k
	default:
		return rank{first: uint64(r.distance)}
	}
}

// A setID names a set of AS numbers or cluster IDs. Zero is the empty set.
type setID int32

// pools gives numbers to attributes and sets.
type pools struct {
	attrs   []*attrs
	attrIDs map[attrs]int32
	sets    [][]uint32
	setIDs  map[string]setID
	added   map[[2]uint32]setID
	// paths spells out AS paths by their hashes, in networks that need it.
	paths map[uint64]pathLink
}

func newPools() pools {
	return pools{attrIDs: map[attrs]int32{}, sets: [][]uint32{nil}, setIDs: map[string]setID{"": 0}, added: map[[2]uint32]setID{},
		paths: map[uint64]pathLink{}}
}

func (p *pools) attrsID(a attrs) int32 {
	id, ok := p.attrIDs[a]
	if !ok {
		id = int32(len(p.attrs))
		p.attrIDs[a], p.attrs = id, append(p.attrs, new(a))
	}
	return id
}

func (p *pools) has(s setID, n uint32) bool { return slices.Contains(p.sets[s], n) }

func (p *pools) with(s setID, n uint32) setID {
	if p.has(s, n) {
		return s
	}
	key := [2]uint32{uint32(s), n}
	id, ok := p.added[key]
	if !ok {
		members := append(slices.Clone(p.sets[s]), n)
		slices.Sort(members)
		id = p.setOf(members)
		p.added[key] = id
	}
	return id
}

func (p *pools) common(s, t setID) setID {
	if s == t {
		return s
	}
	var both setID
	for _, n := range p.sets[s] {
		if p.has(t, n) {
			both = p.with(both, n)
		}
	}
	return both
}

func (p *pools) setOf(sorted []uint32) setID {
	var key []byte
	for _, n := range sorted {
		key = binary.BigEndian.AppendUint32(key, n)
	}
	id, ok := p.setIDs[string(key)]
	if !ok {
		id = setID(len(p.sets))
		p.setIDs[string(key)], p.sets = id, append(p.sets, sorted)
	}
	return id
}
