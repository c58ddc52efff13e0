package ir

// The levels of IS-IS, as indexes.
const (
	Level1 = iota
	Level2
)

// An ISISProcess is the IS-IS process of a VRF.
type ISISProcess struct {
	// Area and SystemID are parts of its network entity title, in hexadecimal.
	Area, SystemID string
	// Levels says which levels it runs.
	Levels     [2]bool
	Overloaded bool
	Export     Named
	// Circuits holds the settings of the interfaces that have any.
	Circuits map[*Interface]*[2]ISISLevel
}

// An ISISLevel holds an interface's settings for one level.
type ISISLevel struct {
	// Enabled announces its subnets, and Active also forms adjacencies.
	Enabled, Active bool
	// Passive announces its subnets at no cost.
	Passive bool
	Cost    uint32
}

// IsLevel12 reports whether the process runs both levels.
func (p *ISISProcess) IsLevel12() bool { return p.Levels[Level1] && p.Levels[Level2] }
