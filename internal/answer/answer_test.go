package answer

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

const (
	table = `{"question":{"a":{"rows":[{}]}},"answerElements":[{"metadata":{"rows":[{}]},"rows":[{"a":"}]\"\\"}, {"rows":[{}]}],"z":1}]}`
	model = "\ufeff" + `{"answerElements": [ {"nodes": {"r\u00e9\"1": {"name":"x"}, "r2" : {"nodes":{"a":{}}}}} ]}`
	empty = `{"answerElements":[{"metadata":{}}]}`
)

func nested(depth int) string {
	const around = 5
	return `{"answerElements":[{"rows":[{"a":` + strings.Repeat("[", depth-around) + strings.Repeat("]", depth-around) + `}]}]}`
}

func TestParse(t *testing.T) {
	for text, want := range map[string][]Item{
		table: {{JSON: `{"a":"}]\"\\"}`}, {JSON: `{"rows":[{}]}`}},
		model: {{`ré"1`, `{"name":"x"}`}, {"r2", `{"nodes":{"a":{}}}`}},
		empty: nil,
	} {
		if doc, err := Parse(text); err != nil || !slices.Equal(doc.Items, want) {
			t.Errorf("%s: got %+v, %v", text, doc, err)
		}
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	for _, text := range []string{table, model} {
		for end := range len(text) {
			if _, err := Parse(text[:end]); err == nil {
				t.Errorf("accepted %s", text[:end])
			}
		}
	}
}

func TestDepthLimit(t *testing.T) {
	if _, err := Parse(nested(MaxDepth)); err != nil {
		t.Error(err)
	}
	if _, err := Parse(nested(MaxDepth + 1)); err == nil || !strings.Contains(err.Error(), "deeper than the limit") {
		t.Errorf("got %v", err)
	}
}

func packed(t *testing.T, text string) []byte {
	var data bytes.Buffer
	w := gzip.NewWriter(&data)
	_, err := w.Write([]byte(text))
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func TestRead(t *testing.T) {
	whole := packed(t, table)
	files := fstest.MapFS{"answers/plain.json": {Data: []byte(table)}, "answers/packed.json.gz": {Data: whole}}
	for _, name := range []string{"plain", "packed"} {
		if doc, err := Read(files, name); err != nil || len(doc.Items) != 2 {
			t.Errorf("%s: got %+v, %v", name, doc, err)
		}
	}
	if _, err := Read(files, "absent"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	for cause, data := range map[string][]byte{
		"damaged gzip":        whole[:len(whole)-9],
		"EOF":                 whole[:2],
		"cut short":           packed(t, table[:40]),
		"not a JSON object":   []byte("<html>"),
		"unexpected ']'":      []byte(`{"a":{]}`),
		"not a Batfish table": []byte(`{"answerElements":[{"answer":["it failed"]}]}`),
	} {
		_, err := Read(fstest.MapFS{"answers/a.json.gz": {Data: data}}, "a")
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "answers/a.json.gz") {
			t.Errorf("got %v, want the file and %q", err, cause)
		}
	}
}

// FuzzParse holds the splitter against encoding/json, on the documents that both accept.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{table, model[len("\ufeff"):], empty, nested(9), `{"answerElements":[{"rows":[]}]}`, `{"\`, `{}}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		doc, err := Parse(text)
		if err != nil || !json.Valid([]byte(text)) {
			return
		}
		if !strings.HasPrefix(text, doc.Head) || !strings.HasSuffix(text, doc.Tail) {
			t.Fatalf("head %q and tail %q", doc.Head, doc.Tail)
		}
		var want []json.RawMessage
		if doc.Tail == "" || doc.Tail[0] != ']' || json.Unmarshal([]byte(text[len(doc.Head)-1:len(text)-len(doc.Tail)+1]), &want) != nil {
			return
		}
		var got []json.RawMessage
		for _, item := range doc.Items {
			got = append(got, json.RawMessage(item.JSON))
		}
		want = slices.DeleteFunc(want, func(row json.RawMessage) bool { return row[0] != '{' && row[0] != '[' })
		if len(got)+len(want) > 0 && !cmp.Equal(got, want) {
			t.Errorf("got rows %s, want %s", got, want)
		}
	})
}
