package feature

// Doubts holds the first thing met that a computation cannot be sure of. While there is one, the
// computation's results mean nothing. The zero value has none.
type Doubts struct{ first *Use }

// Raise records a doubt, unless there is one already.
func (d *Doubts) Raise(doubt *Use) {
	if d.first == nil {
		d.first = doubt
	}
}

// InDoubt reports whether a doubt has been raised and not yet taken.
func (d *Doubts) InDoubt() bool { return d.first != nil }

// TakeDoubt returns the doubt, if any, and clears it.
func (d *Doubts) TakeDoubt() *Use { return d.SwapDoubt(nil) }

// SwapDoubt returns the doubt, if any, and puts another in its place.
func (d *Doubts) SwapDoubt(next *Use) *Use {
	doubt := d.first
	d.first = next
	return doubt
}

func (u Use) String() string {
	if u.Detail == "" {
		return u.Feature.Name
	}
	return u.Feature.Name + ": " + u.Detail
}
