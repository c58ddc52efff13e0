package picture

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"bonsai/internal/golden"
	"bonsai/internal/tiers"
)

// awkward is a name that is markup in HTML, SVG and DOT alike.
const awkward = `</script><b id="markup">&amp;"];\N`

// star has a hub with three leaves, and two shapes.
func star(ctx context.Context) *Picture {
	p := &Picture{
		Title: awkward, Routers: []string{awkward, "hub", "leaf-1", "leaf-2"}, Roles: [][]int{{0, 2, 3}, {1}},
		Problems: []string{awkward},
		Network:  Layout(ctx, []int{0, 1, 2, 3}, [][2]int{{0, 1}, {1, 2}, {1, 3}}),
		Classes: []Class{{"10.0.0.0/24", []string{"10.0.0.0/24"}, 0}, {"192.168.0.0/24", []string{"192.168.0.0/24"}, 1},
			{"192.168.1.0/24", []string{"192.168.1.0/24"}, 1}, {"172.16.0.0/31", []string{"172.16.0.0/31"}, -1}},
	}
	p.Shapes = []Shape{
		{Prefix: "10.0.0.0/24", Kind: "subnet", Classes: 1, GroupOf: []int{1, 0, 1, 1}, Split: []int{}, Slice: p.Network.Part(ctx, []int{0, 1}),
			Ties: []Tie{}, Alone: []Alone{{"hub", awkward, "1 kept next to it"}}},
		{Prefix: "192.168.0.0/24", Kind: "subnet", Classes: 2, GroupOf: []int{2, 1, 0, 2}, Split: []int{2}, Slice: p.Network.Part(ctx, []int{1, 2, 3}),
			Ties: []Tie{{"hub", []string{awkward, "leaf-1"}, true}}, Alone: []Alone{{"hub", "it is the hub", ""}, {"leaf-1", "it owns the prefix", ""}}},
	}
	traffic := tiers.Traffic{
		Names: p.Routers, GroupOf: p.Shapes[1].GroupOf, Links: p.Network.Links, Owners: []int{2},
		Hops:  []tiers.Hop{{From: 0, To: 1}, {From: 3, To: 1}, {From: 1, To: 2}},
		Ends:  [][]tiers.End{2: {{Text: "delivers", Arrives: true}}, 3: nil},
		Marks: map[int]tiers.Mark{1: tiers.Fragile},
	}
	p.Shapes[0].View = &View{Caption: "healthy", Graph: traffic.Lay()}
	p.Shapes[1].View = p.Shapes[0].View
	traffic.Marks[1], traffic.Path, traffic.Hops[0].Denied = tiers.Cause, []int{0, 1}, true
	p.Verdict, p.Fragile = awkward, []string{"hub", awkward}
	p.Findings = []Finding{
		{Title: awkward, Text: awkward, View: &View{Caption: awkward, Graph: traffic.Lay(), Path: traffic.Path}},
		{Title: "a file gave no router", Text: "in a.cfg", Shape: -1},
	}
	return p
}

func written(t *testing.T, write func(io.Writer) error) string {
	var text strings.Builder
	if err := write(&text); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(text.String()[:256], Signature) {
		t.Error("the signature is not near the start")
	}
	return text.String()
}

func TestDOT(t *testing.T) {
	golden.Check(t, "star.dot", written(t, star(t.Context()).WriteDOT))
}

func TestSVG(t *testing.T) {
	elements, texts := map[string]int{}, []string{}
	for decoder := xml.NewDecoder(strings.NewReader(written(t, star(t.Context()).WriteSVG))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			elements[token.Name.Local]++
		case xml.CharData:
			texts = append(texts, string(token))
		}
	}
	if elements["circle"] != 4+2 || elements["path"] != 3+1 || elements["b"] != 0 || !slices.Contains(texts, awkward+" ×3") {
		t.Errorf("the picture has %v and %q", elements, texts)
	}
}

func TestLayoutOpensARing(t *testing.T) {
	const n = 200
	var routers []int
	var links [][2]int
	for i := range n {
		routers, links = append(routers, i), append(links, [2]int{i * 7 % n, (i + 1) * 7 % n})
	}
	for i, at := range Layout(t.Context(), routers, links).At {
		if radius := math.Hypot(at[0]-0.5, at[1]-0.5); math.Abs(radius-0.5) > 0.02 {
			t.Fatalf("router %d is %.3f from the centre", i, radius)
		}
	}
}

func TestLayoutKeepsRoutersApart(t *testing.T) {
	for n := range 6 {
		for _, links := range [][][2]int{nil, [][2]int{{0, 1}, {0, 2}, {0, 3}, {0, 4}}[:max(0, n-1)]} {
			at := Layout(t.Context(), make([]int, n), links).At
			for i, a := range at {
				near := func(b Point) bool { return math.Hypot(a[0]-b[0], a[1]-b[1]) < 0.2 }
				if inside := a[0] >= 0 && a[0] <= 1 && a[1] >= 0 && a[1] <= 1; !inside || slices.ContainsFunc(at[:i], near) {
					t.Errorf("with links %v: %v", links, at)
				}
			}
		}
	}
}

func TestLayoutShowsEverySpine(t *testing.T) {
	const spines, routers = 4, 100
	var links [][2]int
	for leaf := spines; leaf < routers; leaf++ {
		for spine := range spines {
			links = append(links, [2]int{spine, leaf})
		}
	}
	at := Layout(t.Context(), make([]int, routers), links).At[:spines]
	for i, a := range at {
		if slices.ContainsFunc(at[:i], func(b Point) bool { return math.Hypot(a[0]-b[0], a[1]-b[1]) < 0.012 }) {
			t.Errorf("the spines are at %v", at)
		}
	}
}

// visit uses the page as a reader would, and notes what it shows after each step.
const visit = `<script>
const notes = [], text = id => document.getElementById(id).innerText.replace(/\s+/g, ' ').trim();
const note = (step, ...ids) => notes.push(step, ...ids.map(id => '  ' + id + ': ' + text(id)));
const type = words => { byId('search').value = words; byId('search').dispatchEvent(new Event('input')); };
note('open', 'totals', 'network-size', 'slice-size', 'groups', 'alone', 'roles', 'ties', 'problems');
const drawn = selector => [...byId('traffic').querySelectorAll(selector)];
const noteTraffic = step => {
  note(step, 'finding', 'caption', 'path');
  const left = box => box.getBoundingClientRect().left;
  const boxes = drawn('.box').sort((a, b) => left(a) - left(b));
  notes.push(...boxes.map(box => '  ' + box.classList + ': ' + [...box.children].map(c => c.textContent).join(' ').trim()));
  notes.push('  ' + drawn('.arrow').map(arrow => arrow.classList + (arrow.querySelector('polygon') ? ' →' : '')).join(', '));
};
note('the verdict', 'verdict', 'findings', 'fragile');
noteTraffic('the first finding');
drawn('.box').at(-1).dispatchEvent(new MouseEvent('click'));
note('open a group', 'group');
byId('findings').lastChild.click();
noteTraffic('a finding without traffic');
byId('shape').dispatchEvent(new Event('change'));
noteTraffic('pick a destination');
panes.network.draw();
const [x, y] = panes.network.points()[1], canvas = byId('network'), box = canvas.getBoundingClientRect();
notes.push('the hub is painted ' + canvas.getContext('2d').getImageData(x, y, 1, 1).data);
canvas.dispatchEvent(new MouseEvent('click', {clientX: box.left + x, clientY: box.top + y}));
note('click the hub', 'status');
for (const words of ['LEAF', ' leaf-2 ', 'spine', '192.168.1.77', '172.16.0.1', '8.8.8.8']) { type(words); note('find ' + words, 'status', 'slice-size'); }
note('the second shape', 'groups', 'ties');
byId('shape').value = 0; byId('shape').dispatchEvent(new Event('change'));
byId('roles').querySelector('button').click();
note('pick the first shape and role', 'status', 'slice-size');
notes.push('names became markup: ' + !!byId('markup'), 'resources loaded: ' + performance.getEntriesByType('resource').length);
document.body.replaceChildren(Object.assign(document.createElement('pre'), {textContent: notes.join('\n') + '\n'}));
</script>`

func TestPageInChromium(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("needs chromium on PATH")
	}
	page := filepath.Join(t.TempDir(), "page.html")
	if err := os.WriteFile(page, []byte(written(t, star(t.Context()).WriteHTML)+visit), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--window-size=1280,1000", "--dump-dom", page}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root with it
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, browser, args...).Output()
	notes := regexp.MustCompile(`(?s)<body><pre>(.*)</pre>`).FindSubmatch(dom)
	if err != nil || notes == nil {
		t.Fatalf("the visit did not finish: %v", err)
	}
	golden.Check(t, "visit", string(bytes.ReplaceAll(notes[1], []byte(`&lt;/script&gt;&lt;b id="markup"&gt;&amp;amp;"];\N`), []byte("AWKWARD"))))
}
