// Package feature lists Batfish's features that cost compression. docs/features.md explains
// each, and a test holds the two together.
package feature

// A Handling says how much a feature costs.
type Handling int

const (
	// Unmerged features keep the routers that use them, each alone or among exact twins.
	Unmerged Handling = iota
	// Whole features keep every router that they can touch, up to the whole network.
	Whole
)

// A Feature is a row of the table.
type Feature struct {
	Name     string
	Handling Handling
}

// A Use is a place where a feature cost compression.
type Use struct {
	Feature *Feature
	Node    string
	// Detail names the structure at fault.
	Detail string
}

// All holds every feature, in the order of this file.
var All []*Feature

func define(name string, handling Handling) *Feature {
	f := &Feature{name, handling}
	All = append(All, f)
	return f
}

// The features that keep routers unmerged.
var (
	Waypoint       = define("routers named by --keep", Unmerged)
	ForwardingLoop = define("routers on a forwarding loop", Unmerged)
	OpenRouting    = define("stable solutions that differ, or are too many to list", Unmerged)
	DestinationNAT = define("destination NAT on ingress", Unmerged)
	UnknownMatch   = define("unknown ACL matches", Unmerged)
	Companion      = define("nodes that Batfish builds together", Unmerged)
	AllDiffer      = define("no two routers behave alike", Unmerged)
	AllNeeded      = define("the routers that stand for others need all the rest", Unmerged)
)

// The features that may force the whole network.
var (
	UnknownField     = define("unknown VI fields", Whole)
	UnknownPolicy    = define("unknown policy statements", Whole)
	EIGRP            = define("unusual EIGRP metrics", Whole)
	VXLAN            = define("VXLAN and EVPN", Whole)
	Tunnels          = define("tunnels and IPsec", Whole)
	Leaking          = define("route leaking between VRFs", Whole)
	PolicyRouting    = define("policy-based routing", Whole)
	Confederations   = define("BGP confederations", Whole)
	PathRewriting    = define("AS-path rewriting", Whole)
	ExtraPaths       = define("BGP add-path of several routes, advertise-external and table maps", Whole)
	OSPFOptions      = define("OSPF max-metric, unnumbered links and type-5 filters", Whole)
	Probes           = define("reachability tracks and tracks in BGP, HSRP or VRRP", Whole)
	HiddenFlags      = define("Junos options that the VI model hides", Whole)
	OtherNAT         = define("destination NAT on egress, chained, or to a large pool", Whole)
	UncertainSession = define("BGP sessions that may or may not come up", Whole)
	OrderDependence  = define("routes that depend on Batfish's order of work", Whole)
	Limits           = define("policies and routes beyond the limits", Whole)
	Mismatch         = define("routes that Batfish computes otherwise than predicted", Whole)
)
