package detach

import (
	"reflect"
	"testing"
	"unsafe"
)

type kept struct{ text string }

type tree struct {
	name   string
	pairs  [][2]string
	byName map[string]any
	next   *tree
	shared *kept
}

func grow(text string) *tree {
	t := &tree{name: text[:2], pairs: [][2]string{{text[1:], "own"}}, byName: map[string]any{text[2:]: kept{text[3:]}}}
	t.next = &tree{name: text[4:], next: t}
	return t
}

func TestFrom(t *testing.T) {
	buffer := []byte("abcdef")
	text := unsafe.String(&buffer[0], len(buffer))
	got, shared := grow(text), &kept{text}
	got.shared = shared
	From(text, got, shared)
	copy(buffer, "XXXXXX")
	if got.shared = nil; !reflect.DeepEqual(got, grow("abcdef")) || shared.text != "XXXXXX" {
		t.Errorf("got %+v and %+v", got, shared)
	}
}
