package answer

import (
	"reflect"
	"strings"
	"testing"
	"testing/fstest"
)

const twoNodes = "\ufeff" + ` {"answerElements":[{"class":"VIModelAnswerElement","nodes":{"a\"":{"x":"}\\","y":[{}]}, "b":{}},"z":[]}],"s":"]"}`

func TestScanInChunksOfAnySize(t *testing.T) {
	want, err := Parse(twoNodes)
	if err != nil {
		t.Fatal(err)
	}
	for chunk := 1; chunk <= len(twoNodes); chunk++ {
		got := &Document{}
		got.Head, got.Tail, err = scan(
			strings.NewReader(twoNodes),
			chunk,
			func(item Item) { got.Items = append(got.Items, item) },
		)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("chunks of %d: got %+v, %v", chunk, got, err)
		}
		if _, _, err := scan(strings.NewReader(twoNodes[:chunk-1]), 7, func(Item) {}); err == nil {
			t.Errorf("read the first %d bytes as whole", chunk-1)
		}
	}
}

func TestReadNodesPacksTheRest(t *testing.T) {
	const first = `{"x":"}\\","y":[{}]}`
	nodes, err := ReadNodes(fstest.MapFS{"answers/viModel.json": {Data: []byte(twoNodes)}}, len(first))
	if err != nil {
		t.Fatal(err)
	}
	if a, b := nodes.List[0], nodes.List[1]; a.Packed() || a.JSON() != first || !b.Packed() || b.JSON() != "{}" {
		t.Errorf("got %+v", nodes)
	}
}
