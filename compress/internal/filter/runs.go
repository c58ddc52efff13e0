package filter

import (
	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter/packets"
	"bonsai/internal/ir"
)

// DestinationRuns is [Filters.Within] for many sorted prefixes of one length: see [bdd.Runs].
func DestinationRuns(f *Filters, set bdd.Node, ips []ir.IP, length uint8, visit func(end int, rest bdd.Node)) {
	bdd.Runs(f.graph, set, packets.DstField, int(length), ips, visit)
}

// SourceTests lists what can be left of the sets when only the source and what follows it are unknown, if that
// depends on the source.
func SourceTests(f *Filters, sets []bdd.Node) (tests []bdd.Node) {
	seen := map[bdd.Node]bool{}
	var walk func(bdd.Node)
	walk = func(n bdd.Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		if v := f.graph.Var(n); packets.SrcField.Has(v) {
			tests = append(tests, n)
		} else if v < packets.SrcField.First {
			walk(f.graph.Child(n, false))
			walk(f.graph.Child(n, true))
		}
	}
	for _, set := range sets {
		walk(set)
	}
	return tests
}

// SourceRuns specializes one of the [SourceTests] to many sorted sources.
func SourceRuns(f *Filters, test bdd.Node, ips []ir.IP, visit func(end int, rest bdd.Node)) {
	bdd.Runs(f.graph, test, packets.SrcField, packets.SrcField.Width, ips, visit)
}
