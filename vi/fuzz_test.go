package vi_test

import (
	"encoding/json"
	"maps"
	"slices"
	"testing"

	"bonsai/compress"
	"bonsai/internal/modeltest"
)

// oddValues are of every type that a decoder could meet where it expects another.
var oddValues = []string{`null`, `true`, `-1`, `4294967296`, `"x"`, `"10.0.0.1"`, `"10.0.0.1/24"`, `"9-1"`, `[null]`, `[[1]]`, `[{}]`, `{"a":null}`, `{"a":{"a":1}}`}

// setters has a function for each value inside a document, which replaces that value.
func setters(document any) (all []func(any)) {
	switch v := document.(type) {
	case []any:
		for i := range v {
			all = append(append(all, func(with any) { v[i] = with }), setters(v[i])...)
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			all = append(append(all, func(with any) { v[key] = with }), setters(v[key])...)
		}
	}
	return all
}

// FuzzModel changes one value of a recorded model. That may end in an error, but not in a panic.
func FuzzModel(f *testing.F) {
	names := []string{"gadget-3", "policies", "side-files", "campus-3-4"}
	for i := range len(names) * len(oddValues) {
		f.Add(uint8(i), uint16(i*977), oddValues[i%len(oddValues)])
	}
	f.Fuzz(func(t *testing.T, which uint8, place uint16, value string) {
		if !json.Valid([]byte(value)) {
			t.Skip()
		}
		name := names[int(which)%len(names)]
		nodes := modeltest.Nodes(t, name)
		places := setters(nodes)
		places[int(place)%len(places)](json.RawMessage(value))
		text, err := json.Marshal(nodes)
		if err != nil {
			t.Fatal(err)
		}
		c, err := compress.New(t.Context(), modeltest.WithNodes(t, name, string(text)), compress.Options{})
		if err != nil {
			return
		}
		c.Roles()
		if _, err := c.Compress(t.Context(), c.Classes()); err != nil {
			t.Error(err)
		}
	})
}
