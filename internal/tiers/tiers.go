// Package tiers lays out the traffic to one destination as a graph of groups that fits a screen: a box for each
// group, in tiers by their distance from the destination. What a finding is about gets a box of its own.
package tiers

import (
	"cmp"
	"slices"
)

// Traffic says what each router does with one packet. It refers to routers by their index in Names.
type Traffic struct {
	Names   []string
	GroupOf []int
	// Hops is empty, and so is Ends, if forwarding is not predicted. The links are drawn then.
	Hops  []Hop
	Ends  [][]End
	Links [][2]int
	// Owners have an address in the destination's subnet.
	Owners []int
	Marks  map[int]Mark
	// Path is the way of the packet that shows a fault.
	Path []int
	// Cut lists the links that have failed, and Fragile those that are single points of failure.
	Cut     [][2]int
	Fragile map[[2]int]bool
}

// A Hop is a router's sending the packet to another.
type Hop struct {
	From, To int
	Denied   bool
}

// An End is what a router does with a packet that it does not send on.
type End struct {
	Text    string `json:"text"`
	Arrives bool   `json:"arrives"`
}

// A Mark singles out a router. Its value is the word that the page shows.
type Mark string

// The marks.
const (
	Cause   Mark = "cause"
	Changed Mark = "changed"
	Odd     Mark = "odd one out"
	Down    Mark = "down"
	Fragile Mark = "single point of failure"
)

// A Graph is ready to draw. Tier 0 has the destination, and the boxes of a tier are in order.
type Graph struct {
	Boxes  []Box   `json:"boxes"`
	Arrows []Arrow `json:"arrows"`
}

// A Box holds a group, or the marked routers of one, or several groups for which there is no room.
type Box struct {
	Tier    int    `json:"tier"`
	Label   string `json:"label"`
	Note    string `json:"note,omitempty"`
	Members []int  `json:"members"`
	Groups  int    `json:"groups"`
	Mark    Mark   `json:"mark,omitempty"`
	Ends    []End  `json:"ends,omitempty"`
	OnPath  bool   `json:"onPath,omitempty"`

	// pinned boxes are the last to be folded.
	pinned bool
}

// An Arrow joins two boxes, by their index.
type Arrow struct {
	From int  `json:"from"`
	To   int  `json:"to"`
	Kind Kind `json:"kind"`
	// OnPath is true if the failing path takes it.
	OnPath  bool `json:"onPath,omitempty"`
	Fragile bool `json:"fragile,omitempty"`
}

// A Kind is a kind of arrow.
type Kind string

// The kinds of arrow. Only the first two have a direction.
const (
	Forwards Kind = "forwards"
	Denied   Kind = "denied"
	Linked   Kind = "linked"
	Cut      Kind = "cut"
)

// Lay returns the graph.
func (t *Traffic) Lay() Graph {
	boxes := foldRows(foldTiers(t.boxes()))
	for i := range boxes {
		t.describe(&boxes[i])
	}
	order(boxes, t.arrows(boxes))
	return Graph{boxes, t.arrows(boxes)}
}

// distances counts each router's hops to where the packet arrives. A router from which it does not arrive is
// placed by its links, so that a drop is drawn where it happens and not beside the destination.
func (t *Traffic) distances() []int {
	senders, linked := make([][]int, len(t.Names)), make([][]int, len(t.Names))
	for _, hop := range t.Hops {
		senders[hop.To] = append(senders[hop.To], hop.From)
	}
	for _, link := range slices.Concat(t.Links, t.Cut) {
		linked[link[0]], linked[link[1]] = append(linked[link[0]], link[1]), append(linked[link[1]], link[0])
	}
	distance, placed := slices.Repeat([]int{-1}, len(t.Names)), []int{}
	place := func(router, at int) {
		if distance[router] < 0 {
			distance[router], placed = at, append(placed, router)
		}
	}
	spread := func(from int, next [][]int) {
		for i := from; i < len(placed); i++ {
			for _, router := range next[placed[i]] {
				place(router, distance[placed[i]]+1)
			}
		}
	}
	for router, ends := range t.Ends {
		if slices.ContainsFunc(ends, func(e End) bool { return e.Arrives }) &&
			(len(t.Owners) == 0 || slices.Contains(t.Owners, router)) {
			place(router, 0)
		}
	}
	for i := 0; len(placed) == 0 && i < len(t.Owners); i++ {
		place(t.Owners[i], 0)
	}
	spread(0, senders)
	spread(0, linked)
	for router := range t.Names { // islands
		from := len(placed)
		place(router, 0)
		spread(from, linked)
	}
	return distance
}

// boxes cuts each group by its members' marks and tiers. Routers that drop the packet are one group wherever
// they are.
func (t *Traffic) boxes() (boxes []Box) {
	type key struct {
		group, tier, alone int
		mark               Mark
	}
	const namedUpTo = 4
	index, marked := map[key]int{}, map[Mark]int{}
	for _, mark := range t.Marks {
		marked[mark]++
	}
	ends := map[int]bool{}
	for _, link := range t.Cut {
		ends[link[0]], ends[link[1]] = true, true
	}
	for router, distance := range t.distances() {
		k := key{t.GroupOf[router], distance, -1, t.Marks[router]}
		if k.mark != "" && marked[k.mark] <= namedUpTo || ends[router] {
			k.alone = router
		}
		if _, known := index[k]; !known {
			index[k], boxes = len(boxes), append(boxes, Box{Tier: distance, Mark: k.mark, Groups: 1})
		}
		box := &boxes[index[k]]
		box.Members, box.OnPath = append(box.Members, router), box.OnPath || slices.Contains(t.Path, router)
		box.pinned = box.pinned || k.mark != "" || ends[router] || slices.Contains(t.Owners, router) ||
			len(t.Path) > 0 && (router == t.Path[0] || router == t.Path[len(t.Path)-1])
	}
	return boxes
}

func (t *Traffic) arrows(boxes []Box) []Arrow {
	boxOf := make([]int, len(t.Names))
	for i, box := range boxes {
		for _, router := range box.Members {
			boxOf[router] = i
		}
	}
	arrows, index := []Arrow{}, map[Arrow]int{}
	add := func(from, to int, kind Kind) {
		a := Arrow{From: boxOf[from], To: boxOf[to], Kind: kind}
		if a.From == a.To {
			return
		} else if (kind == Linked || kind == Cut) && a.From > a.To {
			a.From, a.To = a.To, a.From
		}
		if _, known := index[a]; !known {
			index[a], arrows = len(arrows), append(arrows, a)
		}
		drawn := &arrows[index[a]]
		drawn.Fragile = drawn.Fragile || t.Fragile[[2]int{min(from, to), max(from, to)}]
		for i := 1; i < len(t.Path); i++ {
			step := [2]int{t.Path[i-1], t.Path[i]}
			drawn.OnPath = drawn.OnPath || step == [2]int{from, to} || kind == Linked && step == [2]int{to, from}
		}
	}
	for _, hop := range t.Hops {
		add(hop.From, hop.To, map[bool]Kind{false: Forwards, true: Denied}[hop.Denied])
	}
	for i := 1; i < len(t.Path); i++ { // Batfish's own path counts for more than the prediction
		if step := t.Path[i-1 : i+1]; !slices.ContainsFunc(t.Hops, func(h Hop) bool {
			return h.From == step[0] && h.To == step[1]
		}) {
			add(step[0], step[1], Forwards)
		}
	}
	approaches, joined := make([]bool, len(boxes)), map[[2]int]bool{}
	for _, a := range arrows {
		approaches[a.From] = approaches[a.From] || boxes[a.To].Tier < boxes[a.From].Tier
		joined[[2]int{a.From, a.To}], joined[[2]int{a.To, a.From}] = true, true
	}
	for _, link := range t.Links { // a box that sends nothing towards the destination would float
		near, far := boxOf[link[0]], boxOf[link[1]]
		if boxes[near].Tier > boxes[far].Tier {
			near, far = far, near
		}
		floats := !approaches[far] && boxes[near].Tier < boxes[far].Tier && !joined[[2]int{near, far}]
		if (t.Ends == nil || floats) && !slices.Contains(t.Cut, link) {
			add(link[0], link[1], Linked)
		}
	}
	for _, link := range t.Cut {
		add(link[0], link[1], Cut)
	}
	return arrows
}

// order puts each box level with those of the tier before that it is joined to, so that few arrows cross.
func order(boxes []Box, arrows []Arrow) {
	joined := make([][]int, len(boxes))
	for _, a := range arrows {
		joined[a.From], joined[a.To] = append(joined[a.From], a.To), append(joined[a.To], a.From)
	}
	height := make([]float64, len(boxes))
	var sorted []Box
	for _, tier := range byTier(boxes) {
		for _, i := range tier {
			n := 0.0
			for _, other := range joined[i] {
				if boxes[other].Tier < boxes[i].Tier {
					height[i], n = height[i]+height[other], n+1
				}
			}
			height[i] /= max(1, n)
		}
		slices.SortStableFunc(tier, func(a, b int) int { return cmp.Compare(height[a], height[b]) })
		for row, i := range tier {
			height[i], sorted = float64(row)-float64(len(tier)-1)/2, append(sorted, boxes[i])
		}
	}
	copy(boxes, sorted)
}

// byTier lists the indexes of each tier's boxes.
func byTier(boxes []Box) (tiers [][]int) {
	for i, box := range boxes {
		for len(tiers) <= box.Tier {
			tiers = append(tiers, nil)
		}
		tiers[box.Tier] = append(tiers[box.Tier], i)
	}
	return tiers
}
