package ir

// An OSPFProcess is one OSPF process of a VRF.
type OSPFProcess struct {
	VRF       *VRF
	ID        string
	RouterID  IP
	Areas     []*OSPFArea
	Export    Named
	Generated []GeneratedRoute
	Admin     map[Protocol]uint32
	// SummariesUseLowest gives a summary its cheapest contributor's cost, not its dearest's.
	SummariesUseLowest   bool
	SummaryDiscardMetric uint32
	MaxMetric            OSPFMaxMetric
}

// OSPFMaxMetric holds the costs that max-metric puts in place of a router's own. Each is zero if it is not set.
type OSPFMaxMetric struct{ Transit, Stub, Summary, External uint32 }

// BordersAreas reports whether the process is an area border router.
func (p *OSPFProcess) BordersAreas() bool {
	for _, a := range p.Areas {
		if a.ID == 0 {
			return len(p.Areas) > 1
		}
	}
	return false
}

// An OSPFArea is an area as one process sees it.
type OSPFArea struct {
	Process    *OSPFProcess
	ID         uint32
	Interfaces []*Interface
	Stub, NSSA bool
	// NoSummaries, NoExternals and SendsDefault are what a border router does for the area.
	NoSummaries, NoExternals, SendsDefault bool
	DefaultMetric                          uint32
	Summaries                              []OSPFAreaRange
	// SummaryFilter is a prefix list of the area's routes that may leave it.
	SummaryFilter Named
}

// An OSPFAreaRange summarizes an area's prefixes.
type OSPFAreaRange struct {
	Prefix               Prefix
	Advertised, Discards bool
	// Metric is meaningful if HasMetric.
	Metric    uint32
	HasMetric bool
}

// An OSPFInterface holds an interface's OSPF settings.
type OSPFInterface struct {
	// Area is nil if no area lists the interface.
	Area             *OSPFArea
	Process          string
	Enabled, Passive bool
	Cost             uint32
	NetworkType      string
	Hello, Dead      int64
	// Borrowed holds the addresses that an unnumbered interface speaks from. It is nil if it speaks from its own.
	Borrowed         []Address
	NBMANeighbours   []IP
	DistributeList   Named
	FiltersExternals bool
	// Adjacencies are the neighbours that it hears routes from.
	Adjacencies []OSPFAdjacency
}

// An OSPFAdjacency is an established OSPF session, seen from the end that has address Local.
type OSPFAdjacency struct {
	Neighbour     *Interface
	Local, Remote IP
}
