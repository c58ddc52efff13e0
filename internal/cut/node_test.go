package cut

import (
	"slices"
	"testing"

	"github.com/tidwall/gjson"
)

func TestPortOwnsItsVirtualAddresses(t *testing.T) {
	p := decodePort(nil, "Vlan10", gjson.Parse(`{"hsrpGroups": {"1": {"virtualAddresses": ["10.0.0.1", "10.0.0.4"]}},
		"allPrefixes": ["10.0.0.2/24"], "vrrpGroups": {"2": {"virtualAddresses": {"Vlan10": ["10.0.0.3"]}}}}`))
	if want := []string{"10.0.0.2", "10.0.0.1", "10.0.0.4", "10.0.0.3"}; !slices.Equal(p.addresses, want) {
		t.Errorf("got %q, want %q", p.addresses, want)
	}
}
