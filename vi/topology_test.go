package vi_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/internal/modeltest"
	"bonsai/vi"
)

func ExampleModel_Topology() {
	model, err := vi.Open("../fixtures/clean-fabric")
	if err != nil {
		log.Fatal(err)
	}
	topology, err := model.Topology(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	leaf := topology.Routers[0]
	fmt.Println(leaf.Name, leaf.Format, leaf.Files, leaf.Interfaces[0])
	fmt.Println(len(topology.Links), "links, from", topology.Links[0])
	// Output:
	// leaf-0 CISCO_IOS [configs/leaf-0.cfg] {Ethernet0 default true [10.0.0.1/24]}
	// 8 links, from {{leaf-0 Ethernet1} {spine-0 Ethernet0}}
}

func TestAnswerJSON(t *testing.T) {
	model := modeltest.Open(t, "fattree-4")
	edges, err := model.AnswerJSON("layer3Edges")
	if rows := gjson.GetBytes(edges, "answerElements.0.rows.#").Int(); err != nil || rows != 64 {
		t.Errorf("got %d rows, %v", rows, err)
	}
	if _, err := model.AnswerJSON("routes"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("for an absent answer: %v", err)
	}
}

func TestDependenciesNameTheCompanions(t *testing.T) {
	model := modeltest.Open(t, "side-files")
	all, err := model.Dependencies()
	if err != nil || len(all) == 0 {
		t.Fatalf("got %v, %v", all, err)
	}
	net, err := model.Network(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	companions, err := model.Companions(net)
	if err != nil {
		t.Fatal(err)
	}
	unmatched := map[vi.Dependency]bool{}
	for router, list := range companions {
		for _, c := range list {
			from, to := net.Routers[router].Name, net.Routers[c.Router].Name
			unmatched[vi.Dependency{Router: from, Needs: to, Why: c.Why}] = true
		}
	}
	for _, d := range all {
		delete(unmatched, d)
	}
	if len(unmatched) > 0 {
		t.Errorf("%v lacks %v", all, unmatched)
	}
}
