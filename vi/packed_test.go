package vi

import (
	"reflect"
	"testing"
)

func TestPackedNodesDecodeAlike(t *testing.T) {
	defer func(usual int) { nodesAsText = usual }(nodesAsText)
	var networks []any
	for _, nodesAsText = range []int{nodesAsText, 0} {
		model, err := Open("../fixtures/side-files")
		if err != nil {
			t.Fatal(err)
		}
		net, err := model.Network(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		companions, err := model.Companions(net)
		networks = append(networks, []any{net, companions, err})
	}
	if !reflect.DeepEqual(networks[0], networks[1]) {
		t.Error("the networks differ")
	}
}
