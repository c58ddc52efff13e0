package query

import (
	"strings"
	"testing"
)

const tracerouteClass = `"class": "org.batfish.question.traceroute.TracerouteQuestion"`

func TestParseQuestion(t *testing.T) {
	if _, err := ParseQuestion([]byte("\ufeff{" + tracerouteClass + "}")); err != nil {
		t.Errorf("with a byte order mark: %v", err)
	}
	for text, want := range map[string]string{
		"{\n\"class\": }": "line 2", "[]": "JSON object", "null": `no "class"`, "": "not valid JSON",
	} {
		if _, err := ParseQuestion([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
	}
}
