package question

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/livetest"
	"bonsai/internal/modeltest"
)

func parsed(t *testing.T, fixture string) *batfish.Snapshot {
	client := livetest.Client(t)
	files, err := batfish.ReadFiles(filepath.Join(modeltest.Dir(t, fixture), "snapshot"))
	if err != nil {
		t.Fatal(err)
	}
	return livetest.Parsed(t, client, files)
}

func TestLiveLocationsAreThoseOfBatfish(t *testing.T) {
	snapshot := parsed(t, "clean-fabric")
	net, err := modeltest.Open(t, "clean-fabric").Network(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, specifier := range []string{
		"LEAF-1", `"spine-0"`, "eaf.*", ".*", `(/./ \ /leaf/), leaf-0`,
		`/leaf/, spine-0 \ /1/ \ /2/`, `/./ \ /leaf/ & /1/`,
		`(leaf-0, spine-1)[/net[01]/]`,
		`@enter(/LEAF/[ethernet0]), leaf-0`, `leaf-0 \ leaf-0[Loop.*]`, `leaf-0 \ @enter(leaf-0)`, "@vrf(Default)",
		`spine-0[@vrf(default) \ (Ethernet1, Ethernet2)]`,
	} {
		answer, err := snapshot.Ask(t.Context(), encode(object{
			"class": inBatfish + "specifiers.SpecifiersQuestion", "queryType": "location",
			"locationSpecifierInput": specifier,
		}))
		if err != nil {
			t.Fatal(err)
		}
		var theirs, ours []string
		for _, location := range gjson.GetBytes(answer, "answerElements.0.rows.#.Location").Array() {
			theirs = append(theirs, location.Str)
		}
		found, err := resolve(net, specifier, true)
		for p := range found {
			class := map[bool]string{false: "InterfaceLocation", true: "InterfaceLinkLocation"}[p.enter]
			ours = append(ours, fmt.Sprintf("%s{nodeName=%s, interfaceName=%s}", class, p.router.Name, p.port.Name))
		}
		slices.Sort(theirs)
		slices.Sort(ours)
		if diff := cmp.Diff(theirs, ours); diff != "" || err != nil {
			t.Errorf("%s: %v (-Batfish +ours):\n%s", specifier, err, diff)
		}
	}
}

func TestLiveBatfishAnswersEverySafeQuestion(t *testing.T) {
	snapshot := parsed(t, "odd-acl-one-link")
	required := map[string]string{
		"TestRoutePolicies": `, "direction": "IN", "inputRoutes": [
			{"network": "10.0.0.0/24", "originatorIp": "1.1.1.1", "originType": "igp", "protocol": "bgp"}]`,
		"TestFilters": `, "headers": {"srcIps": "10.0.1.1", "dstIps": "10.0.0.1"}`,
	}
	for class, k := range safe {
		text := fmt.Sprintf(`"class": %q`, class) + required[shortName(class)]
		if k.about == configs {
			text += `, "nodes": "/./"`
		}
		aimed, err := aim(text)
		if err != nil {
			t.Fatal(err)
		}
		answer, err := snapshot.Ask(t.Context(), aimed)
		if !gjson.GetBytes(answer, "answerElements.0.metadata").Exists() {
			t.Errorf("%s gave no table: %v", aimed, err)
		}
	}
}
