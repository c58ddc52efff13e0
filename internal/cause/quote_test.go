package cause_test

import (
	"fmt"
	"testing"
	"testing/fstest"

	"bonsai/internal/cause"
	"bonsai/internal/ir"
	"bonsai/vi"
)

const config = `interface Ethernet10
 shutdown
interface Ethernet1
 description shutdown
 no shutdown
route-map M deny 10` + "\r" + `
 match ip address prefix-list P
route-map M permit 100
ip prefix-list P deny 1.0.0.0/8
ip prefix-list P permit 0.0.0.0/0
policy-statement IN {
    term a {
        then reject;
    }
}`

func TestQuote(t *testing.T) {
	model, err := vi.OpenFS(fstest.MapFS{"snapshot/r.cfg": {Data: []byte(config)}, "answers/viModel.json": {}}, "model")
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct{ section, words, want string }{
		{"interface Ethernet10", "shutdown", "[{2 shutdown}]"},
		{"interface Ethernet1", "shutdown", "[]"},
		{"", "route-map M 10", "[{6 route-map M deny 10} {7  match ip address prefix-list P}]"},
		{"", "prefix-list P", "[{9 ip prefix-list P deny 1.0.0.0/8} {10 ip prefix-list P permit 0.0.0.0/0}]"},
		{"policy-statement IN", "term a", "[{12 term a {} {13     then reject;}]"},
	} {
		mention := cause.Mention{Section: test.section, Words: test.words}
		_, lines := cause.Open(model).Quote(&ir.Router{Files: []string{"r.cfg"}}, 4, mention)
		if got := fmt.Sprint(lines); got != test.want {
			t.Errorf("%v: got %s, want %s", mention, got, test.want)
		}
	}
}
