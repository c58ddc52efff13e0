// Package query answers questions about a whole network by asking Batfish about its slices, and
// gives the answers in the real routers' names.
//
// Classes of one shape differ only by names and addresses, so one of them is asked and its answer
// is carried to the others, group by group. The slices that are asked go into one snapshot, into
// one each, or are replaced by the full network, whichever is estimated to cost least. No answer
// is carried unless Batfish computed the routes that were predicted for that snapshot. Every
// function deletes what it uploaded, also when its context is cancelled.
package query

import (
	"errors"
	"fmt"
	"net/netip"

	"bonsai/batfish"
)

// format versions every result document.
const format = 1

// Options say where and how to ask.
type Options struct {
	// Servers share the jobs. When one fails, its jobs move to the others. One is needed.
	Servers []*batfish.Client
	// Via overrides the planner's choice between slices and the full network.
	Via Via
	// Progress, if set, hears how far the work has come.
	Progress batfish.Progress
	// Warn, if set, hears of trouble that did not stop the work, such as a failed server.
	Warn func(message string)
}

// Via says what Batfish is asked about.
type Via string

// The values of [Via].
const (
	Cheapest    Via = ""       // whichever is estimated to be sooner
	Slices      Via = "slices" // slices, unless only the full network can give the answer
	FullNetwork Via = "full"
)

// Validate returns an error unless v is one of those values.
func (v Via) Validate() error {
	if _, known := preferences[v]; !known {
		return fmt.Errorf("cannot ask via %q: it must be %s or %s", v, Slices, FullNetwork)
	}
	return nil
}

func (o Options) check() error {
	if len(o.Servers) == 0 {
		return errors.New("no Batfish server to ask")
	}
	return o.Via.Validate()
}

// Work says how an answer was reached.
type Work struct {
	Via     Via `json:"via"`
	Routers int `json:"routers"` // in the network
	Classes int `json:"classes"`
	Shapes  int `json:"shapes"`
	// Snapshots is how many were planned, and Largest counts the routers of the largest.
	Snapshots int `json:"snapshots"`
	Largest   int `json:"largest"`
	Questions int `json:"questions"`
	// Why is the reason that the full network was asked, if it was.
	Why string `json:"why,omitempty"`
}

// An Open is a class for which the configuration leaves the answer open. Under a decisive tie,
// what is reported is the way that Batfish settled it; the real network may settle another way.
type Open struct {
	Destinations []netip.Prefix `json:"destinations"`
	Reasons      []string       `json:"reasons"`
	// Harmless is set by [Check] if each packet arrives, or fails to, whichever way routing settles.
	Harmless bool `json:"harmless,omitempty"`
	// Causes, from [Check], name what drops packets if a tie settles one way and not the other. They are looked for
	// in the first class of each shape.
	Causes []Cause `json:"causes,omitempty"`
}
