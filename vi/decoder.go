package vi

import (
	"fmt"
	"iter"
	"math"

	"github.com/tidwall/gjson"

	"bonsai/internal/feature"
	"bonsai/internal/ir"
)

// fields yields the members of an object that have a value. Batfish writes an absent value as
// null, as an empty collection, or not at all.
func fields(object gjson.Result) iter.Seq2[string, gjson.Result] {
	return func(yield func(string, gjson.Result) bool) {
		object.ForEach(func(key, value gjson.Result) bool {
			return isEmpty(&value) || yield(key.Str, value)
		})
	}
}

func isEmpty(v *gjson.Result) bool {
	switch v.Type {
	case gjson.Null:
		return true
	case gjson.String:
		return v.Str == ""
	case gjson.JSON:
		i := 1
		for i < len(v.Raw) && v.Raw[i] <= ' ' {
			i++
		}
		return i >= len(v.Raw)-1
	}
	return false
}

// items yields the elements of an array, or the values of an object.
func items(collection gjson.Result) iter.Seq[gjson.Result] {
	return func(yield func(gjson.Result) bool) {
		if collection.Type == gjson.JSON {
			collection.ForEach(func(_, value gjson.Result) bool { return yield(value) })
		}
	}
}

// A decoder decodes one node of the VI model. It never fails: what it cannot read is opaque.
type decoder struct {
	structures
	router     *ir.Router
	interfaces map[string]*ir.Interface
	vrfs       map[string]*ir.VRF
	// packetPolicies are read only where an interface uses one.
	packetPolicies gjson.Result
	svis           map[*ir.Interface]svi
	// vrfOf holds each interface's VRF name until the VRFs exist.
	vrfOf []string
	// An interface's IS-IS and EIGRP settings wait for the process of its VRF.
	isisSettings, eigrpSettings map[*ir.Interface]gjson.Result
	processMatches              []processMatches
	// The ends of tunnels wait until all routers exist.
	greEnds   []greEnd
	ipsecEnds []ipsecEnd
	opaque    []feature.Use
}

// refuse records a feature that could influence any class.
func (d *decoder) refuse(f *feature.Feature, format string, args ...any) {
	d.opaque = append(d.opaque, *d.use(f, format, args...))
}

func (d *decoder) use(f *feature.Feature, format string, args ...any) *feature.Use {
	return &feature.Use{Feature: f, Node: d.router.Name, Detail: fmt.Sprintf(format, args...)}
}

// other handles a field that the caller has no use for.
func (d *decoder) other(key string, known otherFields, kind, name string) {
	f, ok := known[key]
	if !ok {
		f = feature.UnknownField
	}
	if f != nil {
		d.refuse(f, "%s of %s %s", key, kind, name)
	}
}

// otherFields maps a field to the unmodelled feature that it turns on, or to nil if it cannot
// change routing or forwarding.
type otherFields map[string]*feature.Feature

func harmless(names ...string) otherFields { return otherFields{}.with(nil, names...) }

func (o otherFields) with(f *feature.Feature, names ...string) otherFields {
	for _, name := range names {
		o[name] = f
	}
	return o
}

func (d *decoder) unreadable(v gjson.Result) {
	d.refuse(feature.UnknownField, "unreadable value %.60s", v.Raw)
}

// unsetIP is how older releases write a missing address.
const unsetIP = "AUTO/NONE(-1l)"

func (d *decoder) ip(v gjson.Result) ir.IP {
	ip, ok := ir.ParseIP(v.Str)
	if !ok && v.Str != unsetIP {
		d.unreadable(v)
	}
	return ip
}

func (d *decoder) prefix(v gjson.Result) ir.Prefix {
	p, ok := ir.ParsePrefix(v.Str)
	if !ok {
		d.unreadable(v)
	}
	return p
}

func (d *decoder) number(v gjson.Result) uint32 {
	if v.Type != gjson.Number || v.Num < 0 || v.Num > math.MaxUint32 {
		d.unreadable(v)
	}
	return uint32(v.Uint())
}

// choice decodes an enumeration.
func choice[T any](d *decoder, v gjson.Result, values map[string]T) T {
	value, ok := values[v.Str]
	if !ok {
		d.unreadable(v)
	}
	return value
}

func (d *decoder) policy(name gjson.Result) ir.Named { return d.named(policies, name.Str) }

func (d *decoder) interfaceNamed(name string) *ir.Interface {
	i := d.interfaces[name]
	if i == nil {
		d.refuse(feature.UnknownField, "undefined interface %s", name)
	}
	return i
}

func (d *decoder) interfaceList(names gjson.Result) []*ir.Interface {
	list := []*ir.Interface{}
	for name := range items(names) {
		if i := d.interfaceNamed(name.Str); i != nil {
			list = append(list, i)
		}
	}
	return list
}

// asPath reads a list of AS sets, each a number or a list of numbers.
func (d *decoder) asPath(v gjson.Result) (path [][]uint32) {
	for element := range items(v) {
		if element.IsObject() {
			if element.Get("confederation").Bool() {
				d.refuse(feature.Confederations, "a confederation segment in an AS path")
			}
			element = element.Get("asns")
		}
		var asns []uint32
		for _, asn := range element.Array() {
			asns = append(asns, d.number(asn))
		}
		if len(asns) == 0 {
			d.unreadable(v)
			continue
		}
		path = append(path, asns)
	}
	return path
}

// communities reads communities as Batfish writes them: as text, or a standard one as a number.
func communities(v gjson.Result) (list []string) {
	for c := range items(v) {
		if c.Type == gjson.Number {
			list = append(list, fmt.Sprintf("%d:%d", c.Uint()>>16, c.Uint()&0xffff))
		} else {
			list = append(list, c.Str)
		}
	}
	return list
}
