package attribute

// A Composite is what EIGRP's metric needs besides the delay, which is a route's Distance. The zero value
// is that of another protocol's route.
type Composite struct {
	// Bandwidth is the lowest on the path, in kilobits per second.
	Bandwidth uint64
	// Unit is the picoseconds in one unit of delay.
	Unit    uint32
	Formula Formula
	// AS is the route's process, and OriginAS the first that an external route was redistributed into.
	AS, OriginAS uint32
}

// A Formula is a way to weigh bandwidth against delay, with the default coefficients.
type Formula uint8

// The formulas.
const (
	Classic Formula = iota + 1
	// ClassicScaledFirst rounds the bandwidth's share after scaling it, as NX-OS does.
	ClassicScaledFirst
	Wide
)

// Cost is the metric that EIGRP compares, rounded as Batfish does.
func (c *Composite) Cost(delay uint32) uint64 {
	const reference, tenMicroseconds, classicScale, wideScale, gigabit = 1e7, 1e7, 256, 1 << 16, 1e6
	picoseconds := uint64(delay) * uint64(c.Unit)
	switch {
	case c.Formula == Classic:
		return classicScale * (reference/c.Bandwidth + picoseconds/tenMicroseconds)
	case c.Formula == ClassicScaledFirst:
		return classicScale*reference/c.Bandwidth + classicScale*(picoseconds/tenMicroseconds)
	case c.Bandwidth < gigabit:
		return wideScale*reference/c.Bandwidth + wideScale*picoseconds/10
	}
	return wideScale*reference/c.Bandwidth + wideScale*picoseconds/1e6
}

// RIBMetric is the metric that the main RIB and other protocols see.
func (c *Composite) RIBMetric(delay uint32) uint64 {
	const ribScale = 128
	if c.Formula == Wide {
		return c.Cost(delay) / ribScale
	}
	return c.Cost(delay)
}
