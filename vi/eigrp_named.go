package vi

import (
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// This file reads from a router's files which EIGRP processes another redistributes, as no answer says so.

// processMatches holds the statements by which a process redistributes others, one for each.
type processMatches struct {
	process    *ir.EIGRPProcess
	statements []*ir.Expr
}

// An eigrpSection is a "router eigrp" with the lines under it.
type eigrpSection struct {
	name string
	// systems follow "autonomous-system", and sources follow "redistribute eigrp".
	systems, sources []string
}

var (
	eigrpSectionPattern = regexp.MustCompile(`(?m)^router +eigrp +(\S+).*((?:\n(?:[ \t!].*|\r?))*)$`)
	eigrpSystemPattern  = regexp.MustCompile(`(?m)^[ \t]+(?:address-family .*)?autonomous-system +(\d+)`)
	eigrpSourcePattern  = regexp.MustCompile(`(?m)^[ \t]+redistribute +eigrp +(\S+)`)
)

func eigrpSections(text string) (sections []eigrpSection) {
	words := func(pattern *regexp.Regexp, lines string) (found []string) {
		for _, match := range pattern.FindAllStringSubmatch(lines, -1) {
			found = append(found, match[1])
		}
		return found
	}
	for _, match := range eigrpSectionPattern.FindAllStringSubmatch(text, -1) {
		sections = append(sections,
			eigrpSection{match[1], words(eigrpSystemPattern, match[2]), words(eigrpSourcePattern, match[2])})
	}
	return sections
}

// redistributedASes lists the processes that one may redistribute. With byTag, a statement names a section
// and not a number, as in NX-OS. It fails if a name does not lead to one number.
func redistributedASes(sections []eigrpSection, as uint32, byTag bool) (ases []uint32, ok bool) {
	own := strconv.FormatUint(uint64(as), 10)
	for _, s := range sections {
		if s.name != own && !slices.Contains(s.systems, own) {
			continue
		}
		for _, source := range s.sources {
			var systems []string
			for _, other := range sections {
				if byTag && other.name == source {
					systems = append(systems, other.systems...)
				}
			}
			if _, err := strconv.Atoi(source); err == nil {
				systems = append(systems, source)
			}
			if systems = slices.Compact(systems); len(systems) != 1 {
				return nil, false
			}
			number, err := strconv.ParseUint(systems[0], 10, 32)
			if err != nil {
				return nil, false
			}
			ases = append(ases, uint32(number))
		}
	}
	slices.Sort(ases)
	return slices.Compact(ases), true
}

func findRedistributedEIGRP(m *Model, d *decoder) {
	var sections []eigrpSection
	for n := 0; n < len(d.router.Files) && len(d.processMatches) > 0; n++ {
		if data, err := fs.ReadFile(m.files, "snapshot/"+d.router.Files[n]); err == nil {
			sections = append(sections, eigrpSections(plainText(data))...)
		}
	}
	for _, matches := range d.processMatches {
		p := matches.process
		ases, ok := redistributedASes(sections, p.AS, strings.Contains(d.router.Format, "NX"))
		// Statements come in no known order, so several must be alike.
		if ok && len(ases) == len(matches.statements) && len(slices.Compact(matches.statements)) == 1 {
			p.NamedASes = ases
		} else {
			p.UnknownASes = d.use(feature.EIGRP, "which processes EIGRP %d redistributes, and how", p.AS)
		}
	}
}
