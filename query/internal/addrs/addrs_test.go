package addrs

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
)

func blocks(text string) (list []netip.Prefix) {
	for field := range strings.FieldsSeq(text) {
		list = append(list, netip.MustParsePrefix(field))
	}
	return list
}

func TestSets(t *testing.T) {
	for _, c := range []struct {
		got  any
		want string
	}{
		{Within(blocks("10.0.0.0/24"), nil), "[10.0.0.0/24]"},
		{Within(blocks("10.0.0.0/24 10.1.0.0/24"), blocks("10.0.0.9/30 10.1.0.0/16")), "[10.0.0.8/30 10.1.0.0/24]"},
		{Within(blocks("10.0.0.0/24"), blocks("11.0.0.0/8")), "[]"},
		{Union(blocks("10.0.1.0/24"), blocks("10.0.0.0/24 10.0.0.7/32")), "[10.0.0.0/23]"},
		{Without(blocks("10.0.0.0/30"), blocks("10.0.0.1/32")), "[10.0.0.0/32 10.0.0.2/31]"},
		{Example(blocks("10.0.0.0/8")), "10.0.0.0"},
		{Example(blocks("0.0.0.0/8")), "0.0.0.1"},
		{Example(blocks("0.0.0.0/32")), "0.0.0.0"},
	} {
		if got := fmt.Sprint(c.got); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
