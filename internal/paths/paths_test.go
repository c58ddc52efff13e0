package paths

import (
	"encoding/json"
	"strings"
	"testing"

	"bonsai/compress"
)

// diamond is a lens on a -> b1 or b2 -> d, with the b routers in one group.
func diamond(split, tied bool) *Lens {
	middle := compress.Group{Members: []string{"b1", "b2"}, Kept: []string{"b1"}}
	if split {
		middle.Kept, middle.Split = middle.Members, true
	}
	return &Lens{
		groups: []compress.Group{{Members: []string{"a"}}, middle, {Members: []string{"d"}}},
		leader: map[string]string{"a": "a", "b1": "b1", "b2": "b1", "d": "d"},
		tied:   tied,
	}
}

func parse(t *testing.T, text string) Set {
	t.Helper()
	var set Set
	if err := json.Unmarshal([]byte(strings.ReplaceAll(text, "'", `"`)), &set); err != nil {
		t.Fatal(err)
	}
	return set
}

func TestCompare(t *testing.T) {
	const (
		alike  = `{'b1': [['ACCEPTED', ['b1', 'd']]], 'b2': [['ACCEPTED', ['b2', 'd']]]}`
		unlike = `{'b1': [['ACCEPTED', ['b1', 'd']]], 'b2': [['ACCEPTED', ['b2', 'a', 'b1', 'd']]]}`
		direct = `{'b1': [['ACCEPTED', ['b1', 'd']]]}`
		viaA   = `{'b1': [['ACCEPTED', ['b1', 'a']]]}`
	)
	for _, test := range []struct {
		name              string
		split, tied       bool
		full, slice, want string
	}{
		{name: "equal", full: alike, slice: direct},
		{name: "disposition", full: alike, slice: `{'b1': [['DENIED_IN', ['b1', 'd']]]}`, want: "DENIED_IN"},
		{name: "waypoint", full: alike, slice: viaA, want: "b1>a"},
		{name: "waypoint under a tie", tied: true, full: alike, slice: viaA},
		{name: "length under a tie", tied: true, full: alike, slice: `{'b1': [['ACCEPTED', ['b1']]]}`, want: "after 1"},
		{name: "merged wrongly", full: unlike, slice: direct, want: "forward differently"},
		{name: "split", split: true, full: unlike, slice: unlike},
		{name: "split lacks a behaviour", split: true, full: unlike, slice: alike, want: "b1>a>b1>d"},
		{name: "source lost", full: `{'a[red]': [['NO_ROUTE', ['a']]]}`, slice: `{}`, want: "a[red]"},
		{name: "source invented", full: `{}`, slice: direct, want: "b1"},
	} {
		t.Run(test.name, func(t *testing.T) {
			err := diamond(test.split, test.tied).Compare(parse(t, test.full), parse(t, test.slice))
			if (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}
