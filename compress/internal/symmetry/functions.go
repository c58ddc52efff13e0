package symmetry

import (
	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/filter"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/symmetry/automorphism"
	"bonsai/internal/ir"
)

// This file draws policies and ACLs. Each is a function from prefixes to what is left of it once the prefix is
// known. Its colour says what it makes of most prefixes of each length, and it has an arc to each of the others.
// So the policy that announces one router's subnet can be exchanged for that of the next router.

// A row holds the prefixes of one length, or the addresses, in order.
type row struct {
	length   uint8
	ips      []ir.IP
	vertices []int32
}

// A run is the items of a row, up to an index, that a function makes the same of.
type run struct {
	end  int
	rest bdd.Node
}

// A function lists the runs of a row.
type function func(r *row, visit func(end int, rest bdd.Node))

// A plotter draws functions.
type plotter struct {
	d      *drawing
	labels map[bdd.Node]int32
	// budget is the number of arcs at which the network is given up as too irregular.
	budget int
	runs   []run
	counts map[bdd.Node]int
}

func drawFunctions(d *drawing, ips []ir.IP) {
	hosts := row{length: 32, ips: ips}
	for _, ip := range ips {
		hosts.vertices = append(hosts.vertices, d.addresses[ip])
	}
	var byLength [33]row
	for _, e := range d.in.Table.Entries {
		r := &byLength[e.Len]
		r.length, r.ips, r.vertices = e.Len, append(r.ips, e.IP), append(r.vertices, d.Prefixes.first+e.Index)
	}
	rows := []row{hosts}
	for _, r := range byLength {
		if r.ips != nil {
			rows = append(rows, r)
		}
	}
	const growth, minBudget = 4, 1 << 20
	p := plotter{d: d, labels: map[bdd.Node]int32{}, budget: growth*len(d.Arcs) + minBudget, counts: map[bdd.Node]int{}}
	for _, f := range d.policies.list {
		p.plot(d.policies.vertexOf[f], "policy", rows, func(r *row, visit func(int, bdd.Node)) {
			policy.Runs(d.in.Policies.Program, f, r.ips, r.length, visit)
		})
	}
	for _, set := range d.tests.list {
		p.plot(d.tests.vertexOf[set], "ACL", rows, func(r *row, visit func(int, bdd.Node)) {
			filter.DestinationRuns(d.in.Filters, set, r.ips, r.length, visit)
		})
	}
	// The packets that open sessions and tunnels have a source too.
	for _, set := range filter.SourceTests(d.in.Filters, d.tests.list) {
		v := d.add(automorphism.None)
		d.fix(v)
		p.plot(v, "source", rows[:1], func(r *row, visit func(int, bdd.Node)) {
			filter.SourceRuns(d.in.Filters, set, r.ips, visit)
		})
	}
}

func (p *plotter) plot(v int32, kind string, rows []row, f function) {
	d := p.d
	if d.unreadable = d.unreadable || len(d.Arcs) > p.budget; d.unreadable {
		return
	}
	usual := make([]uint64, len(rows))
	for i := range rows {
		p.runs = p.runs[:0]
		f(&rows[i], func(end int, rest bdd.Node) { p.runs = append(p.runs, run{end, rest}) })
		commonest, start := p.commonest(), 0
		for _, r := range p.runs {
			for ; r.rest != commonest && start < r.end; start++ {
				d.join(v, rows[i].vertices[start], p.label(r.rest))
			}
			start = r.end
		}
		usual[i] = uint64(commonest)
	}
	d.tint(v, kind, usual...)
}

func (p *plotter) commonest() (best bdd.Node) {
	clear(p.counts)
	start := 0
	for _, r := range p.runs {
		p.counts[r.rest] += r.end - start
		start = r.end
	}
	for _, r := range p.runs {
		if n, most := p.counts[r.rest], p.counts[best]; n > most || n == most && r.rest < best {
			best = r.rest
		}
	}
	return best
}

func (p *plotter) label(rest bdd.Node) int32 {
	label, ok := p.labels[rest]
	if !ok {
		label = int32(len(p.labels))
		p.labels[rest] = label
	}
	return label
}
