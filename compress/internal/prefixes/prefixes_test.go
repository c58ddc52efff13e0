package prefixes

import (
	"math/rand/v2"
	"slices"
	"testing"

	"bonsai/internal/ir"
)

// A window is few enough addresses to try them all.
const window = 64

func slowLongest(all []ir.Prefix, ip ir.IP) (longest ir.Prefix) {
	for _, p := range all {
		if p.Contains(ip) && p.Len > longest.Len {
			longest = p
		}
	}
	return longest
}

func TestAgreesWithALinearSearch(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		// The ends of the address space are where sums overflow.
		first := []ir.IP{0, 10 << 24, 1<<32 - window}[seed%3]
		var all []ir.Prefix
		for range random.IntN(30) {
			all = append(all, ir.Prefix{IP: first + ir.IP(random.IntN(window)), Len: uint8(25 + random.IntN(8))}.Masked())
		}
		table := New(slices.Clone(all))

		low := random.IntN(window)
		high := low + random.IntN(window-low)
		touched := map[ir.Prefix]bool{}
		for i := range window {
			ip := first + ir.IP(i)
			want := slowLongest(all, ip)
			if got := table.Longest(ip); got.Prefix != want || table.Exact(want) != got {
				t.Fatalf("seed %d: %v matches %v, want %v", seed, ip, got.Prefix, want)
			}
			for n := range table.Entries {
				e := &table.Entries[n]
				if has := slices.ContainsFunc(table.Class(e), func(r Range) bool { return r.First <= ip && ip <= r.Last }); has != (e.Prefix == want) {
					t.Fatalf("seed %d: class %v is %v, and %v belongs to %v", seed, e.Prefix, table.Class(e), ip, want)
				}
			}
			if low <= i && i <= high {
				touched[want] = true
			}
		}
		got := table.Overlapping(Range{first + ir.IP(low), first + ir.IP(high)})
		if len(got) != len(touched) || slices.ContainsFunc(got, func(e *Entry) bool { return !touched[e.Prefix] }) {
			t.Fatalf("seed %d: %v overlap, want %v", seed, got, touched)
		}
	}
}

func TestNesting(t *testing.T) {
	parse := func(text string) ir.Prefix {
		p, _ := ir.ParsePrefix(text)
		return p
	}
	table := New([]ir.Prefix{parse("10.0.1.0/24"), parse("11.0.0.0/8"), parse("10.0.0.0/23"), parse("10.0.0.0/24"), parse("11.0.0.0/8")})
	tiled := table.Exact(parse("10.0.0.0/23"))
	inside := table.Inside(tiled)
	if len(table.Entries) != 5 || len(inside) != 2 || inside[1].Parent != tiled || tiled.Parent != &table.Entries[0] {
		t.Errorf("the table is %v", table.Entries)
	}
	if class := table.Class(tiled); class != nil {
		t.Errorf("a prefix that longer ones tile has the class %v", class)
	}
	if e := table.Exact(parse("10.0.0.0/22")); e != nil {
		t.Errorf("found %v", e)
	}
}
