// Package picture draws a network beside its slices: as a page, as SVG and as DOT.
package picture

import (
	"fmt"
	"math"

	"bonsai/internal/tiers"
)

// Signature is near the start of everything that this package writes.
const Signature = "Drawn by bonsai, format 1"

// A Picture refers to routers by their index in Routers.
type Picture struct {
	Title   string   `json:"title"`
	Routers []string `json:"routers"`
	Network Drawing  `json:"network"`
	Shapes  []Shape  `json:"shapes"`
	Classes []Class  `json:"classes"`
	Roles   [][]int  `json:"roles"`
	// Problems has a line for each file that Batfish did not wholly read.
	Problems []string `json:"problems"`
	// Verdict sums up the findings.
	Verdict  string    `json:"verdict"`
	Passed   bool      `json:"passed"`
	Findings []Finding `json:"findings"`
	// Fragile names the routers and ports that are single points of failure.
	Fragile []string `json:"fragile,omitempty"`
}

// A Finding is listed beside the traffic. Its Shape is as in a [Class].
type Finding struct {
	Title string `json:"title"`
	Text  string `json:"text"`
	View  *View  `json:"view,omitempty"`
	Shape int    `json:"shape"`
}

// A View is the traffic to an address of the class Prefix, with the routers on a failing path.
type View struct {
	Prefix  string `json:"prefix"`
	Caption string `json:"caption"`
	tiers.Graph
	Path []int `json:"path,omitempty"`
}

// A Drawing places some routers in the unit square. Links refer to positions in Routers.
type Drawing struct {
	Routers []int    `json:"routers"`
	At      []Point  `json:"at"`
	Links   [][2]int `json:"links"`
}

// A Point is an x and a y.
type Point [2]float64

// A Class is a destination class. Its Shape is an index, or -1 if that shape is not drawn.
type Class struct {
	Prefix       string   `json:"prefix"`
	Destinations []string `json:"destinations"`
	Shape        int      `json:"shape"`
}

// A Shape is the slice of one class, which stands for all classes of its shape.
type Shape struct {
	Prefix  string  `json:"prefix"`
	Kind    string  `json:"kind"`
	Classes int     `json:"classes"`
	GroupOf []int   `json:"groupOf"` // by router
	Split   []int   `json:"split"`   // the groups whose members can differ
	Slice   Drawing `json:"slice"`
	Ties    []Tie   `json:"ties"`
	Alone   []Alone `json:"alone"`
	View    *View   `json:"view,omitempty"`
}

// A Tie is a choice that the configuration does not settle.
type Tie struct {
	Node     string   `json:"node"`
	Between  []string `json:"between"`
	Decisive bool     `json:"decisive"`
}

// An Alone says why a router has a group to itself. Without a Node, it concerns the whole network.
type Alone struct {
	Node   string `json:"node"`
	Reason string `json:"reason"`
	Cost   string `json:"cost"`
}

// The first colours stay apart for most colour-blind readers.
var firstColours = []string{"#d55e00", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7a5195", "#8c6d31", "#a6b92b", "#555555"}

func colour(group int) string {
	if group < len(firstColours) {
		return firstColours[group]
	}
	const goldenAngle = 2.399963
	channel := func(third float64) int {
		return int(140 + 95*math.Cos(float64(group)*goldenAngle+third*2*math.Pi/3))
	}
	return fmt.Sprintf("#%02x%02x%02x", channel(0), channel(1), channel(2))
}

// label names a kept router with the size of the group that it stands for.
func (shape Shape) label(names []string, router int) string {
	members := 0
	for _, group := range shape.GroupOf {
		if group == shape.GroupOf[router] {
			members++
		}
	}
	if members == 1 {
		return names[router]
	}
	return fmt.Sprintf("%s ×%d", names[router], members)
}
