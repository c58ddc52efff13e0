package vi

import (
	"slices"
	"testing"
)

func TestRedistributedASes(t *testing.T) {
	for _, c := range []struct {
		name, text string
		byTag, ok  bool
		want       []uint32
	}{
		{"each section has its own", "router eigrp 1\n redistribute eigrp 2 metric 1 1 1 1 1\n!\n" +
			"router eigrp 2\n redistribute eigrp 1\nrouter ospf 1\n redistribute eigrp 3\n", false, true, []uint32{2}},
		{"another protocol's section ends it",
			"router eigrp 1\r\n network 10.0.0.0\r\nrouter bgp 1\r\n redistribute eigrp 3\r\n",
			false, true, nil},
		{"named mode", "router eigrp CORE\n address-family ipv4 unicast autonomous-system 1\n  topology base\n" +
			"   redistribute eigrp 7\n", false, true, []uint32{7}},
		{"a tag", "router eigrp A\n  autonomous-system 1\n  redistribute eigrp B route-map M\n" +
			"router eigrp B\n  autonomous-system 9\n", true, true, []uint32{9}},
		{"a tag with two numbers", "router eigrp 1\n  redistribute eigrp 2 route-map M\n" +
			"router eigrp 2\n  vrf X\n    autonomous-system 9\n", true, false, nil},
	} {
		if got, ok := redistributedASes(eigrpSections(c.text), 1, c.byTag); ok != c.ok || !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, %v, want %v, %v", c.name, got, ok, c.want, c.ok)
		}
	}
}
