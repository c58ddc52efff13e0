package trace

import "cmp"

// Sessions asks for the state of every BGP session.
func Sessions() []byte {
	return marshal(map[string]any{"class": "org.batfish.question.bgpsessionstatus.BgpSessionStatusQuestion"})
}

// A Neighbour is the address or the interface that a VRF peers with.
type Neighbour struct{ Router, VRF, Neighbour string }

// Established reads the answer to [Sessions].
func Established(answer []byte) (map[Neighbour]bool, error) {
	table, err := Table(answer)
	established := map[Neighbour]bool{}
	for _, row := range table.Get("rows").Array() {
		if cells := row.Map(); cells["Established_Status"].Str == "ESTABLISHED" {
			remote := cmp.Or(cells["Remote_IP"].Get("value").Str, cells["Local_Interface"].Get("interface").Str)
			established[Neighbour{cells["Node"].Get("name").Str, cells["VRF"].Str, remote}] = true
		}
	}
	return established, err
}
