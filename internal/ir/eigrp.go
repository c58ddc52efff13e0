package ir

import "bonsai/internal/feature"

// An EIGRPProcess is one EIGRP process of a VRF.
type EIGRPProcess struct {
	AS                           uint32
	InternalAdmin, ExternalAdmin uint32
	// Wide is true in named mode. ScalesFirst is true where the classic metric is scaled before it is
	// rounded, as in NX-OS.
	Wide, ScalesFirst bool
	// Export redistributes. ExportNamed takes its place for the routes of the processes in NamedASes,
	// which are those that a statement "redistribute eigrp" names.
	Export, ExportNamed Named
	NamedASes           []uint32
	// UnknownASes is set if it is not known which statement names which process.
	UnknownASes *feature.Use
	// Interfaces holds the settings of those that are enabled.
	Interfaces map[*Interface]*EIGRPInterface
}

// An EIGRPInterface holds an interface's EIGRP settings.
type EIGRPInterface struct {
	// Speaks is true if it forms adjacencies.
	Speaks bool
	EIGRPMetric
	Wide           bool
	Import, Export Named
	// Opaque is set if its metric is not modelled.
	Opaque *feature.Use
}

// An EIGRPMetric is a bandwidth in kilobits per second, and a delay in picoseconds.
type EIGRPMetric struct{ Bandwidth, Delay uint64 }
