package query

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/sync/errgroup"

	"bonsai/compress"
	"bonsai/emit"
	"bonsai/query/internal/addrs"
	"bonsai/query/internal/change"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/search"
	"bonsai/query/internal/trial"
	"bonsai/vi"
)

// A DiffRequest says what to compare. The zero value compares every packet, from every source to every address.
type DiffRequest struct {
	Destinations []netip.Prefix
	// Packet narrows the packets by the fields that are set. With a source address, a protocol and, if that has
	// ports, a port, it is the one packet that [Reach] would follow.
	Packet Packet
	// OnlyLoss lets every difference pass but lost reachability.
	OnlyLoss bool
	// Expect lets the differences pass that its statements demand.
	Expect []Statement
}

// A Difference is the result of [Diff].
type Difference struct {
	Format int `json:"format"`
	// Passed is false on a difference that the request does not allow, and if anything is undecided.
	Passed bool `json:"passed"`
	// Results has the lost reachability first, then the gained, then the rest, and host subnets before links.
	Results []Change `json:"results"`
	// Files names those that were edited, added or removed.
	Files []string `json:"files"`
	// Added and Removed name the routers that are in one version only, and are therefore no sources.
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
	Renamed []Rename `json:"renamed"`
	// Started and Stopped name the other sources that have an active interface in one version only.
	Started []string `json:"started"`
	Stopped []string `json:"stopped"`
	// Open lists the compared classes whose routing could settle another way, in either version.
	Open []Open `json:"open"`
	// Undecided lists the addresses for which a difference may have gone unseen, with the reasons.
	Undecided []Open  `json:"undecided"`
	Before    Version `json:"before"`
	After     Version `json:"after"`
	// Questions counts those put to Batfish about both versions.
	Questions int `json:"questions"`
}

// A Rename is a router that has a new name and its old addresses, or its old file. Results use the new name.
type Rename struct {
	Before string `json:"before"`
	After  string `json:"after"`
}

// A Version says how one side of a [Difference] was asked. Its Work counts no questions.
type Version struct {
	Work Work `json:"work"`
	// Problems lists the files that Batfish did not read whole.
	Problems []emit.Problem `json:"problems"`
}

// Diff lists every destination and source whose outcomes differ between two versions of a network. Batfish is
// asked only where the predicted forwarding differs, and shows each difference that is listed.
func Diff(ctx context.Context, before, after *vi.Model, request DiffRequest, options Options) (*Difference, error) {
	packets, err := request.packets()
	if err != nil {
		return nil, err
	}
	r, former, err := start(before, options)
	if err != nil {
		return nil, err
	}
	defer r.Close(ctx)
	latter, err := plan.Open(after)
	if err != nil {
		return nil, err
	}
	d := &differ{run: r, request: request, packets: packets}
	if err := d.prepare(ctx, [2]*plan.Network{former, latter}); err != nil {
		return nil, err
	}
	confirmed, err := d.confirm(ctx)
	if err != nil {
		return nil, err
	}
	d.describe(confirmed)
	d.result.Questions, d.result.Passed = r.Questions(), d.result.passes(request.OnlyLoss)
	return d.result, nil
}

func (r DiffRequest) packets() (change.Packets, error) {
	whole, err := r.Packet.complete()
	if err != nil {
		return change.Packets{}, err
	}
	headers, given := whole.headers(), r.Packet
	one := given.SrcIP.IsValid() && (given.Port != 0 || given.Protocol != "" && !hasPorts(whole.Protocol))
	if !given.SrcIP.IsValid() {
		headers.SrcIPs = nil
	}
	if given.Port == 0 {
		headers.Ports = ""
	}
	if given.Port == 0 && given.Protocol == "" {
		headers.Protocol = ""
	}
	return change.Packets{Headers: headers, One: one}, nil
}

func (d *Difference) passes(onlyLoss bool) bool {
	fails := func(c Change) bool { return c.Expected == "" && (!onlyLoss || c.Kind == Lost) }
	return !slices.ContainsFunc(d.Results, fails) && len(d.Undecided)+len(d.Stopped) == 0 &&
		(onlyLoss || len(d.Added)+len(d.Removed)+len(d.Started) == 0)
}

// A differ is one run of [Diff].
type differ struct {
	*run
	request DiffRequest
	packets change.Packets
	claims  []*trial.Claim
	change.Comparison
	files  *change.Files
	result *Difference
}

// prepare compresses both versions, and matches their routers.
func (d *differ) prepare(ctx context.Context, networks [2]*plan.Network) (err error) {
	d.claims, err = claimsOf(ctx, networks[change.After], d.request.Expect)
	if err != nil {
		return err
	}
	d.files, err = change.CompareFiles(networks)
	if err != nil {
		return err
	}
	for _, c := range d.claims {
		d.packets.Apart = append(d.packets.Apart, c.Ranges()...)
	}
	var group errgroup.Group
	for side, network := range networks {
		group.Go(func() (err error) {
			scope := plan.Scope{Dst: d.request.Destinations,
				Marks: trial.Waypoints(network, d.claims), OpenIsLiteral: true}
			d.Sides[side], err = plan.Compress(ctx, network, scope, d.Report)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	d.Match = change.NewMatch(d.Sides)
	list := func(names []string) []string { return append([]string{}, names...) }
	d.result = &Difference{
		Format: format, Files: list(d.files.Changed), Results: []Change{}, Open: []Open{}, Undecided: []Open{},
		Removed: list(d.Only[change.Before]), Added: list(d.Only[change.After]), Renamed: []Rename{},
		Stopped: list(d.OnlySources[change.Before]), Started: list(d.OnlySources[change.After]),
	}
	for _, pair := range d.Routers {
		if was, now := pair[change.Before].Name, pair[change.After].Name; was != now {
			d.result.Renamed = append(d.result.Renamed, Rename{was, now})
		}
	}
	if len(d.Routers) == 0 {
		return errors.New("the two versions have no router in common")
	}
	return nil
}

// suspects finds the pieces in which the versions may differ, and places their shapes.
func (d *differ) suspects(ctx context.Context) (pieces []*change.Piece, shapes []*plan.Shape, err error) {
	var cuts [][]netip.Prefix
	for _, c := range d.claims {
		cuts = append(cuts, c.To)
	}
	if len(d.files.Changed) > 0 { // the same files may leave much unpredicted, and yet cannot differ
		d.Report("Compare the predictions", 0, 0)
		pieces, err = d.Suspects(ctx, d.request.Destinations, cuts)
		if err != nil {
			return nil, nil, err
		}
	}
	asked := map[*compress.Slice]bool{}
	for _, p := range pieces {
		asked[p.Slices[change.Before]], asked[p.Slices[change.After]] = true, true
	}
	for side, version := range []*Version{&d.result.Before, &d.result.After} {
		laid, err := d.tryToLay(ctx, d.Sides[side], func(shapes []*plan.Shape) []*plan.Unit {
			return plan.UnitsOf(shapes, nil, func(s *compress.Slice, _ compress.Cell) bool { return asked[s] })
		})
		if err != nil {
			return nil, nil, err
		}
		if laid == nil { // the pieces were found with a prediction that Batfish has now refuted
			return d.suspects(ctx)
		}
		*version, shapes = Version{laid.work, d.Sides[side].Problems}, append(shapes, laid.shapes...)
	}
	return pieces, shapes, nil
}

// confirm has Batfish compare the suspect pieces.
func (d *differ) confirm(ctx context.Context) ([]*change.Confirmation, error) {
	pieces, shapes, err := d.suspects(ctx)
	if err != nil {
		return nil, err
	}
	confirmer := change.NewConfirmer(&d.Comparison, d.Explorer, shapes, d.packets)
	confirmed := make([]*change.Confirmation, len(pieces))
	err = d.Each(ctx, "Compare packets", len(pieces), func(ctx context.Context, i int) (err error) {
		confirmed[i], err = confirmer.Confirm(ctx, pieces[i])
		return err
	})
	return confirmed, err
}

// noteDoubts lists a piece as open or undecided. A rule that is not understood hides nothing new unless its
// router has changed, or packets meet it in one version only.
func (d *differ) noteDoubts(c *change.Confirmation) {
	if c.Open {
		var reasons []string
		for _, slice := range c.Slices {
			reasons = append(reasons, plan.WhyOpen(slice, slice.Groups())...)
		}
		slices.Sort(reasons)
		d.result.Open = noted(d.result.Open, c.Addresses, slices.Compact(reasons))
	}
	if c.Seen == nil {
		return
	}
	why := c.Seen.Incomplete(func(doubt search.Doubt) bool {
		return !doubt.Shared || slices.ContainsFunc(d.Sides[:], func(s *plan.Classes) bool {
			return d.files.Of(s, []string{doubt.Router}) != nil
		})
	})
	if why != "" {
		reason := fmt.Sprintf("not every packet was compared, as %s", why)
		d.result.Undecided = noted(d.result.Undecided, c.Addresses, []string{reason})
	}
}

// noted adds addresses to the entry that has these reasons.
func noted(list []Open, addresses []netip.Prefix, reasons []string) []Open {
	i := slices.IndexFunc(list, func(o Open) bool { return slices.Equal(o.Reasons, reasons) })
	if i < 0 {
		return append(list, Open{Destinations: addresses, Reasons: reasons})
	}
	list[i].Destinations = addrs.Union(list[i].Destinations, addresses)
	return list
}
