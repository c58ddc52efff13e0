package symmetry

import (
	"cmp"
	"maps"
	"slices"

	"bonsai/compress/internal/addresses"
	"bonsai/compress/internal/policy"
	"bonsai/compress/internal/policyset"
	"bonsai/compress/internal/symmetry/automorphism"
	"bonsai/internal/ir"
)

// names holds what objects have named.
type names struct {
	vrfs   Items
	others numbered[name]
	// blocks holds the prefixes that are not in the table, and spans the ranges of AS numbers.
	blocks numbered[ir.Prefix]
	spans  numbered[ir.Range]
	// The literals are whatever some field or expression spells out.
	literalNumbers map[uint64]bool
	literalTexts   map[string]bool
	exprs          numbered[*ir.Expr]
	functionsOf    map[*ir.Expr][]policyset.Function
}

// A name is a number or a text, with the role that says what it names.
type name struct {
	kind   role
	number uint64
	text   string
}

func newNames() names {
	return names{literalNumbers: map[uint64]bool{}, literalTexts: map[string]bool{},
		functionsOf: map[*ir.Expr][]policyset.Function{}}
}

func (d *drawing) address(ip ir.IP) int32 {
	v, ok := d.addresses[ip]
	if !ok {
		v = d.add(automorphism.None)
		d.addresses[ip] = v
	}
	return v
}

func (d *drawing) readAddress(ip ir.IP) {
	if d.flag(ip != 0) {
		d.arc(d.address(ip))
	}
}

func (d *drawing) readPrefix(p ir.Prefix) {
	if !d.flag(p.Len > 0) {
		return
	}
	if e := d.in.Table.Exact(p); e != nil {
		d.arc(d.Prefixes.first + e.Index)
	} else {
		d.arc(d.blocks.vertex(d, p))
	}
}

// readName leaves zero as it is: it stands for none, or for the backbone.
func (d *drawing) readName(n name) {
	if d.flag(n != name{kind: n.kind}) {
		d.arc(d.others.vertex(d, n))
	}
}

func (d *drawing) readASes(r ir.Range) {
	if d.flag(r.Low == r.High) {
		d.readName(name{kind: asNumber, number: r.Low})
	} else {
		d.arc(d.spans.vertex(d, r))
	}
}

// readExpr is for an expression that has not been compiled, such as a track. It only equals itself.
func (d *drawing) readExpr(e *ir.Expr) {
	if d.flag(e != nil) {
		d.arc(d.exprs.vertex(d, e))
	}
}

// drawNames colours the vertices that objects have named, and joins them to each other.
func drawNames(d *drawing) {
	literals := policy.LiteralsOf(d.in.Policies.Program)
	for _, ip := range literals.NextHops {
		d.fix(d.address(ip))
	}
	fixLiterals(d, &literals)
	drawNumbers(d, &literals)
	drawPrefixes(d)
	ips := drawAddresses(d, &literals)
	drawFunctions(d, ips)
}

// fixLiterals fixes all that an expression, or a field of unknown meaning, may name.
func fixLiterals(d *drawing, literals *policy.Literals) {
	seen := map[*ir.Expr]bool{}
	for _, e := range d.exprs.list {
		d.fix(d.exprs.vertexOf[e])
		e.Walk(seen, func(e *ir.Expr) { d.literalTexts[e.Text] = true })
	}
	for _, text := range slices.Sorted(maps.Keys(d.literalTexts)) {
		p, isPrefix := ir.ParsePrefix(text)
		if e := d.in.Table.Exact(p.Masked()); isPrefix && e != nil {
			d.fix(d.Prefixes.first + e.Index)
		}
		if ip, _, ok := ir.ParseWildcard(text); ok {
			d.fix(d.address(ip))
		}
		if r := d.in.Net.ByName[text]; r != nil {
			d.fix(r.Index)
		}
	}
	for _, port := range d.in.Net.Interfaces {
		v := d.Interfaces.first + port.Index
		if d.literalTexts[port.Name] {
			d.tint(v, "named "+port.Name)
		}
		if tests := literals.TestsOf(policy.Local{Interface: port.Name}); tests != "" {
			d.tint(v, "tested "+tests)
		}
	}
}

func drawNumbers(d *drawing, literals *policy.Literals) {
	policies := d.in.Policies
	for _, n := range d.others.list {
		v, asn := d.others.vertexOf[n], uint32(n.number)
		d.tint(v, "name", uint64(n.kind))
		if d.literalNumbers[n.number] && n.text == "" || d.literalTexts[n.text] && n.text != "" {
			d.fix(v)
		}
		if n.kind != asNumber {
			continue
		}
		if policies.ReadsPaths() || literals.TagsWithAS || literals.ASes[asn] || policies.Names(asn) {
			d.fix(v)
		}
		if policies.Erases(asn) {
			d.tint(v, "erased")
		}
		for _, r := range d.spans.list {
			if r.Low <= n.number && n.number <= r.High {
				d.join(d.spans.vertexOf[r], v, 0)
			}
		}
	}
	for _, r := range d.spans.list {
		d.fix(d.spans.vertexOf[r])
	}
}

// soleRouter returns the router that all items belong to, if there is one.
func soleRouter[T any](items []T, port func(T) *ir.Interface) int32 {
	if len(items) == 0 || slices.ContainsFunc(items, func(t T) bool {
		return port(t).Router != port(items[0]).Router
	}) {
		return automorphism.None
	}
	return port(items[0]).Router.Index
}

func drawPrefixes(d *drawing) {
	for i := range d.in.Table.Entries {
		e := &d.in.Table.Entries[i]
		v := d.Prefixes.first + e.Index
		d.tint(v, "prefix", uint64(e.Len))
		d.Homes[v] = soleRouter(d.in.Book.Subnets(e), func(s addresses.Subnet) *ir.Interface { return s.Port })
		if e.Parent != nil && e.Parent.Len > 0 {
			d.join(v, d.Prefixes.first+e.Parent.Index, 0)
		}
	}
}

// drawAddresses returns the addresses in order. Where one lies in its subnet matters only if that is at an end.
func drawAddresses(d *drawing, literals *policy.Literals) []ir.IP {
	ips := slices.Sorted(maps.Keys(d.addresses))
	d.addressOf = make([]ir.IP, len(d.Colours))
	for _, ip := range ips {
		v, longest, holders := d.addresses[ip], d.in.Table.Longest(ip), d.in.Book.Holders(ip, ip)
		d.addressOf[v] = ip
		d.Homes[v] = soleRouter(holders, func(h addresses.Holder) *ir.Interface { return h.Interface })
		d.join(v, d.Prefixes.first+longest.Index, 0)
		var atEnd uint64
		for e := longest; e != nil; e = e.Parent {
			if !e.HasHost(ip) && len(d.in.Book.Subnets(e)) > 0 {
				atEnd |= 1 << e.Len
			}
		}
		d.tint(v, "address"+literals.TestsOf(policy.Local{NextHop: ip, Peer: ip}), atEnd)
		for _, h := range holders {
			if candidate, rank := h.Standing(); candidate != nil {
				d.join(v, d.Interfaces.first+candidate.Index, int32(1+rank))
			}
		}
	}
	for _, p := range d.blocks.list {
		v := d.blocks.vertexOf[p]
		d.tint(v, "block", uint64(p.Len))
		first, _ := slices.BinarySearchFunc(ips, p.IP, cmp.Compare)
		for i := first; i < len(ips) && p.Contains(ips[i]); i++ {
			d.join(v, d.addresses[ips[i]], 0)
		}
	}
	return ips
}
