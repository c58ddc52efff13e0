package emit

import (
	"context"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"bonsai/compress"
	"bonsai/internal/forwarding"
	"bonsai/internal/picture"
	"bonsai/internal/tiers"
	"bonsai/vi"
)

// Findings are the result of a check, a comparison or a search for failures, for a page to show.
type Findings struct {
	// Verdict is one sentence.
	Verdict string
	Passed  bool
	// List has the most urgent first.
	List []Finding
	// SinglePoints holds each router, or pair of ports at the ends of a link, whose failure alone does harm.
	SinglePoints [][]string
}

// A Finding is something that a page lists, and draws on the traffic to its destination.
type Finding struct {
	// Title is one line. Text has the rest, and is shown as it is laid out.
	Title, Text string
	// Destination is not valid if the finding concerns none. The other fields of its packet may be left zero.
	Destination, SrcIP netip.Addr
	Protocol           string
	Port               int
	// Path names the routers that the packet passes. If it is empty, the longest predicted path is drawn on which the
	// packet fails from one of the first Sources. Those are written ROUTER, ROUTER[VRF] or ROUTER[PORT].
	Path, Sources []string
	// Causes names the routers that are to blame, and Files the edited files that are.
	Causes, Files []string
	// Failed names the routers, and the cables as ROUTER[PORT], with which down the finding holds.
	Failed []string

	odd []string
}

// ReportFindings is [Report] for a page that leads with findings.
func ReportFindings(
	ctx context.Context, model *vi.Model, files ReportFiles, findings Findings, options Options,
) (*Manifest, error) {
	return report(ctx, model, files, &findings, options)
}

var addressInText = regexp.MustCompile(`to (\d+\.\d+\.\d+\.\d+)`)

// oddOnesOut are what a page leads with if Batfish was not asked.
func oddOnesOut(c *compress.Compressor) *Findings {
	found := &Findings{Passed: true, Verdict: "No router differs from a majority of those in its position."}
	odd := 0
	for _, o := range c.Outliers() {
		d, who := o.Differences[0], o.Members[0]+" differs"
		if len(o.Members) > 1 {
			who = fmt.Sprintf("%s and %d more differ", o.Members[0], len(o.Members)-1)
		}
		f := Finding{odd: o.Members, Text: d.String()}
		f.Title = fmt.Sprintf("%s from %d of the %d routers in this position", who, len(o.Usual), o.InPosition)
		if match := addressInText.FindStringSubmatch(d.Witness + " " + d.Sides[0].Does); match != nil {
			f.Destination, _ = netip.ParseAddr(match[1])
		}
		found.List, odd = append(found.List, f), odd+len(o.Members)
	}
	if odd > 0 {
		found.Passed, found.Verdict = false, fmt.Sprintf("Routers that differ from most in their position: %d.", odd)
	}
	found.Verdict += " No packet was checked for this page; bonsai check --html does that."
	return found
}

// Each finding that is drawn costs a class to solve, and each failure a model to read.
const (
	findingsDrawn = 60
	failuresDrawn = 8
)

// drawFindings draws the first findings, and lists the others.
func (r *result) drawFindings(ctx context.Context, p *picture.Picture, whole *stage, found *Findings) error {
	p.Verdict, p.Passed, p.Findings = found.Verdict, found.Passed, []picture.Finding{}
	failures := 0
	for i, f := range found.List {
		listed, on := picture.Finding{Title: f.Title, Text: f.Text, Shape: -1}, whole
		if failures += min(1, len(f.Failed)); len(f.Failed) > 0 && failures <= failuresDrawn {
			on = whole.without(ctx, f.Failed)
		}
		if i < findingsDrawn && (f.Destination.IsValid() || len(f.Causes)+len(f.Files)+len(f.odd) > 0) {
			var err error
			listed.View, err = on.draw(ctx, f, p.Shapes[0].Prefix)
			if err != nil {
				return err
			}
			listed.View.Caption += on.caveat(f)
		}
		if j := slices.IndexFunc(r.slices, func(s *compress.Slice) bool {
			return listed.View != nil && s.Prefix.String() == listed.View.Prefix
		}); j >= 0 {
			listed.Shape = p.Classes[j].Shape
		}
		p.Findings = append(p.Findings, listed)
	}
	return ctx.Err()
}

// header fills in the packet.
func (f Finding) header(dst netip.Addr) forwarding.Header {
	h := forwarding.Ordinary
	if h.DstIP = dst; f.SrcIP.IsValid() {
		h.SrcIP = f.SrcIP
	}
	if f.Protocol != "" {
		h.Protocol, h.DstPort = strings.ToUpper(f.Protocol), f.Port
	}
	return h
}

// marks says what each router is singled out for. A later list counts for more.
func (s *stage) marks(f Finding) map[int]tiers.Mark {
	var changed []string
	for _, r := range s.net.Routers {
		if slices.ContainsFunc(r.Files, func(file string) bool { return slices.Contains(f.Files, file) }) {
			changed = append(changed, r.Name)
		}
	}
	marks := map[int]tiers.Mark{}
	for _, list := range []struct {
		mark    tiers.Mark
		routers []string
	}{
		{tiers.Fragile, s.fragile}, {tiers.Odd, f.odd}, {tiers.Changed, changed}, {tiers.Cause, f.Causes},
		{tiers.Down, f.Failed},
	} {
		for _, router := range s.indexes(list.routers) {
			marks[router] = list.mark
		}
	}
	return marks
}
