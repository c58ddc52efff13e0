// Package detach frees a large text that decoded values were cut from. A substring keeps all of its
// text alive, so one interface name would keep a router's whole VI model in memory.
package detach

import (
	"reflect"
	"slices"
	"strings"
	"unsafe"
)

// From replaces each substring of text that the pointer root leads to with a copy. It follows no
// pointer of the types of shared, which must name all that other goroutines may be changing.
func From(text string, root any, shared ...any) {
	w := walker{text: text, seen: map[visit]bool{}}
	for _, pointer := range shared {
		w.shared = append(w.shared, reflect.TypeOf(pointer))
	}
	w.walk(reflect.ValueOf(root))
}

type visit struct {
	address unsafe.Pointer
	kind    reflect.Type
}

type walker struct {
	text   string
	shared []reflect.Type
	seen   map[visit]bool
}

func (w *walker) inText(s string) bool {
	offset := uintptr(unsafe.Pointer(unsafe.StringData(s))) - uintptr(unsafe.Pointer(unsafe.StringData(w.text)))
	return offset < uintptr(len(w.text))
}

// first reports whether a pointer or a map is yet to be walked.
func (w *walker) first(v reflect.Value) bool {
	at := visit{v.UnsafePointer(), v.Type()}
	if v.IsNil() || slices.Contains(w.shared, at.kind) || w.seen[at] {
		return false
	}
	w.seen[at] = true
	return true
}

// walk reports whether it changed v itself, rather than what v points to.
func (w *walker) walk(v reflect.Value) (changed bool) {
	switch v.Kind() {
	case reflect.String:
		if changed = w.inText(v.String()); changed {
			v.SetString(strings.Clone(v.String()))
		}
	case reflect.Pointer:
		if w.first(v) {
			w.walk(v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			// The kinds before Array are numbers. NewAt lets an unexported field be set.
			if field := v.Field(i); field.Kind() >= reflect.Array {
				if !field.CanSet() {
					field = reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
				}
				changed = w.walk(field) || changed
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			changed = w.walk(v.Index(i)) && v.Kind() == reflect.Array || changed
		}
	case reflect.Interface:
		if !v.IsNil() {
			var held reflect.Value
			if held, changed = w.walkCopy(v.Elem()); changed {
				v.Set(held)
			}
		}
	case reflect.Map:
		if w.first(v) {
			w.walkMap(v)
		}
	default:
	}
	return changed
}

func (w *walker) walkCopy(v reflect.Value) (reflect.Value, bool) {
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied, w.walk(copied)
}

func (w *walker) walkMap(m reflect.Value) {
	for _, old := range m.MapKeys() {
		key, newKey := w.walkCopy(old)
		if value, newValue := w.walkCopy(m.MapIndex(old)); newKey || newValue {
			m.SetMapIndex(old, reflect.Value{})
			m.SetMapIndex(key, value)
		}
	}
}
