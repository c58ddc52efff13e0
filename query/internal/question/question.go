// Package question reads a user's Batfish question, and accepts it only if its answer on a slice
// holds for the whole network. What is not on its lists of questions and parameters is refused.
//
// Batfish is lenient in ways that hide a mistake: it takes "true" for true, drops a disposition that
// it does not know, and reads an unknown RIB as the main one. So it is sent what was understood here,
// in one spelling, never the user's text.
package question

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ErrNotKept is wrapped by the error for a question about something that slices do not keep.
var ErrNotKept = errors.New("a slice cannot answer this question")

func notKept(reason string) error { return fmt.Errorf("%w: %s", ErrNotKept, reason) }

type object = map[string]any

// A Question is a Batfish question that a slice can answer. It is read-only.
type Question struct {
	kind
	fields object
}

// Read checks a decoded question or template, which it takes over.
func Read(fields map[string]any) (*Question, error) {
	if err := fillIn(fields); err != nil {
		return nil, err
	}
	class, _ := fields["class"].(string)
	k, err := kindOf(class)
	if err != nil {
		return nil, err
	}
	all := maps.Clone(ofEveryQuestion)
	maps.Copy(all, k.parameters)
	if _, err := all.read(fields); err != nil {
		return nil, err
	}
	if k.about == configs && fields["nodes"] == nil {
		return nil, notKept(someFiles + `; name the routers in "nodes", or ` + askBatfish)
	}
	return &Question{k, fields}, nil
}

// text returns a parameter, or one of an object among the parameters. It is empty if absent.
func (q *Question) text(path string) string {
	fields := q.fields
	if outer, inner, nested := strings.Cut(path, "."); nested {
		fields, _ = fields[outer].(object)
		path = inner
	}
	text, _ := fields[path].(string)
	return text
}

// Notes say how far the answer's rows hold for the routers that the slice lacks.
func (q *Question) Notes() []string {
	const paths = "A router on a path stands for its group. The number of paths is not kept."
	switch {
	case q.about == configs:
		return []string{"The rows are about the named routers' own files, and about no other router."}
	case q.about != packets:
		return []string{"Routers of a group have like routes, with their own next hops. " +
			"The number of routes is not kept."}
	case q.text("headers.srcIps") == "":
		return []string{paths, "Without srcIps, Batfish picks source addresses from the kept routers' own " +
			"interfaces; an ACL may treat their groups' otherwise."}
	}
	return []string{paths}
}

func encode(value any) []byte {
	data, _ := json.Marshal(value) // what was decoded from JSON can be encoded
	return data
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
