// Package content spells out what a part of the SRP reads, so that parts can be compared.
package content

import (
	"encoding/binary"
	"reflect"
	"slices"
	"sync"

	"bonsai/compress/internal/bdd"
	"bonsai/compress/internal/policy"
	"bonsai/internal/ir"
)

// Append appends the content of a part of the graph: a transfer function, a preference, an edge. That is
// how a protocol declares what its behaviour reads. Parts with equal content treat routes alike, in any run
// and any snapshot. Every field counts, so that a new one cannot be overlooked, unless it has a tag:
//
//   - `reads:"edges"` marks a field that only says where the part lies in the graph;
//   - `reads:"name"` marks a name or an address that goes along with its router. A step whose result
//     depends on which one it is must set the solution's ReadsNames.
func Append(key []byte, policies *policy.Program, part any) []byte {
	r := reader{policies: policies, key: key}
	r.read(reflect.ValueOf(&part).Elem())
	return r.key
}

// Digest is a digest of a part's content.
func Digest(policies *policy.Program, part any) bdd.Digest {
	return bdd.DigestOf(string(Append(nil, policies, part)))
}

type reader struct {
	policies *policy.Program
	key      []byte
	// path holds the pointers being followed.
	path []uintptr
}

var (
	funcType      = reflect.TypeFor[policy.Func]()
	routerType    = reflect.TypeFor[ir.Router]()
	vrfType       = reflect.TypeFor[ir.VRF]()
	interfaceType = reflect.TypeFor[ir.Interface]()
)

func (r *reader) number(n uint64) { r.key = binary.AppendUvarint(r.key, n) }

func (r *reader) text(s string) {
	r.number(uint64(len(s)))
	r.key = append(r.key, s...)
}

func (r *reader) flag(b bool) bool {
	if b {
		r.number(1)
	} else {
		r.number(0)
	}
	return b
}

func (r *reader) read(v reflect.Value) {
	switch kind := v.Kind(); {
	case v.Type() == funcType:
		d := r.policies.Digest(policy.Func(v.Int()))
		r.key = append(r.key, d[:]...)
	case kind == reflect.Bool:
		r.flag(v.Bool())
	case v.CanInt():
		r.number(uint64(v.Int()))
	case v.CanUint():
		r.number(v.Uint())
	case kind == reflect.String:
		r.text(v.String())
	case kind == reflect.Slice || kind == reflect.Array:
		r.number(uint64(v.Len()))
		for i := range v.Len() {
			r.read(v.Index(i))
		}
	case kind == reflect.Struct:
		for _, i := range comparedFields(v.Type()) {
			r.read(v.Field(i))
		}
	case r.flag(v.IsZero()):
	case kind == reflect.Interface:
		r.text(v.Elem().Type().String())
		r.read(v.Elem())
	case kind == reflect.Pointer:
		r.follow(v)
	default: // a map or a function, which only equals itself
		r.number(uint64(v.Pointer()))
	}
}

// follow reads what a pointer leads to. A router, a VRF or an interface is read as its name.
func (r *reader) follow(v reflect.Value) {
	switch to := v.Elem(); to.Type() {
	case vrfType, interfaceType:
		r.read(to.FieldByName("Router"))
		fallthrough
	case routerType:
		r.read(to.FieldByName("Name"))
	default:
		back := slices.Index(r.path, v.Pointer())
		r.number(uint64(back + 1))
		if back < 0 {
			r.path = append(r.path, v.Pointer())
			r.read(to)
			r.path = r.path[:len(r.path)-1]
		}
	}
}

var fieldsByType sync.Map

func comparedFields(t reflect.Type) []int {
	if known, ok := fieldsByType.Load(t); ok {
		return known.([]int)
	}
	var fields []int
	for i := range t.NumField() {
		if t.Field(i).Tag.Get("reads") == "" {
			fields = append(fields, i)
		}
	}
	fieldsByType.Store(t, fields)
	return fields
}
