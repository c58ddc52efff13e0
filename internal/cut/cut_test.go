package cut_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding/unicode"

	"bonsai/internal/answer"
	"bonsai/internal/cut"
	"bonsai/internal/golden"
	"bonsai/vi"
)

// parts of fixtures/side-files, each named for what it must get right. The live tests hold the
// same parts against Batfish.
var parts = map[string]struct {
	nodes []string
	down  []cut.Port
}{
	"bundle-stays-up-and-port-stays-down": {nodes: []string{"r1"}},
	"switched-link":                       {nodes: []string{"r1", "r2"}},
	"no-new-adjacency":                    {nodes: []string{"r2", "r4"}},
	"failed-bundle":                       {nodes: []string{"r5"}},
	"isp-loses-a-border":                  {nodes: []string{"isp_100"}},
	"both-isps":                           {nodes: []string{"isp_200", "r2"}},
	"overlay-and-host":                    {nodes: []string{"h1", "r3"}},
	"twin-and-sonic":                      {nodes: []string{"twin__configs__twins__b.cfg", "s1", "sw3"}},
	"unit-falls-with-its-port":            {nodes: []string{"j1"}, down: []cut.Port{{Node: "j1", Interface: "ge-0/0/0"}}},
	"peer-does-not-fall":                  {nodes: []string{"r1", "r2"}, down: []cut.Port{{Node: "r1", Interface: "GigabitEthernet0/0"}, {Node: "r1", Interface: "GigabitEthernet0/1"}}},
}

// sideFiles returns the fixture in a form that a test may change.
func sideFiles(t testing.TB) fstest.MapFS {
	disk, files := os.DirFS("../../fixtures/side-files"), fstest.MapFS{}
	err := fs.WalkDir(disk, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = &fstest.MapFile{}
			files[name].Data, err = fs.ReadFile(disk, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func openModel(t testing.TB, files fs.FS) *vi.Model { return must(vi.OpenFS(files, "model"))(t) }

func open(t testing.TB, files fs.FS) *cut.Source { return must(cut.Open(openModel(t, files)))(t) }

// keep cuts the source down to the nodes and their companions.
func keep(t testing.TB, source *cut.Source, nodes []string, down ...cut.Port) *cut.Part {
	return must(source.Keep(withCompanions(t, source, nodes), down))(t)
}

func withCompanions(t testing.TB, source *cut.Source, nodes []string) []string {
	nodes = slices.Clone(nodes)
	for i := 0; i < len(nodes); i++ {
		for _, c := range must(source.Companions())(t) {
			if c.Node == nodes[i] && !slices.Contains(nodes, c.Needs) {
				nodes = append(nodes, c.Needs)
			}
		}
	}
	return nodes
}

func modelFiles(t testing.TB, part *cut.Part) fstest.MapFS {
	files := fstest.MapFS{}
	for name, data := range must(part.Snapshot())(t) {
		files["snapshot/"+name] = &fstest.MapFile{Data: data}
	}
	for name, text := range must(part.Answers())(t) {
		files["answers/"+name+".json"] = &fstest.MapFile{Data: []byte(text)}
	}
	return files
}

func TestCompanionsAndProblems(t *testing.T) {
	source := open(t, sideFiles(t))
	var text strings.Builder
	for _, c := range must(source.Companions())(t) {
		fmt.Fprintf(&text, "%s needs %s: %s\n", c.Node, c.Needs, c.Why)
	}
	for _, problem := range must(source.Problems())(t) {
		fmt.Fprintf(&text, "%+v\n", problem)
	}
	golden.Check(t, "companions", text.String())
}

// columns picks from each answer what cutting can change.
var columns = [][2]string{
	{answer.VIModel, `[name,interfaces.@values.#.[name,inactiveReason],vrfs.default.bgpProcess.neighbors.@keys]`},
	{answer.Layer3Edges, `[Interface.@values,Remote_Interface.@values]`},
	{answer.OSPFEdges, `[Interface.@values,Remote_Interface.@values]`},
	{answer.BGPSessions, `[Node.name,Local_Interface.interface,Remote_IP.value,Remote_Node.name,Configured_Status]`},
	{answer.FileParseStatus, `File_Name`},
	{answer.InitIssues, `[Type,Nodes,Source_Lines.#.filename]`},
}

func TestParts(t *testing.T) {
	whole := sideFiles(t)
	source := open(t, whole)
	for name, p := range parts {
		files := modelFiles(t, keep(t, source, p.nodes, p.down...))
		var text strings.Builder
		for _, path := range slices.Sorted(maps.Keys(files)) {
			switch data := files[path].Data; {
			case strings.HasPrefix(path, "answers/"):
			case whole[path] != nil && bytes.Equal(data, whole[path].Data):
				fmt.Fprintln(&text, path, "unchanged")
			default:
				fmt.Fprintln(&text, path, gjson.GetBytes(data, "@ugly"))
			}
		}
		for _, column := range columns {
			doc := must(openModel(t, files).Answer(column[0]))(t)
			for _, item := range doc.Items {
				fmt.Fprintln(&text, column[0], gjson.Get(item.JSON, column[1]))
			}
			if count := gjson.GetBytes(files[doc.Path].Data, "answerElements.0.summary.numResults"); count.Exists() && int(count.Int()) != len(doc.Items) {
				t.Errorf("%s: %s has %d rows and counts %v", name, column[0], len(doc.Items), count)
			}
		}
		golden.Check(t, name, strings.ReplaceAll(text.String(), `"`, ""))
	}
}

func TestRefusals(t *testing.T) {
	source := open(t, sideFiles(t))
	for want, p := range map[string]struct {
		nodes []string
		down  []cut.Port
	}{
		"has no router r9":                 {nodes: []string{"r9"}},
		"r5 cannot be kept without r4":     {nodes: []string{"r5"}},
		"the other end of its cable":       {[]string{"r4", "r5"}, []cut.Port{{Node: "r4", Interface: "GigabitEthernet0/4"}}},
		"the router is not kept":           {[]string{"r1"}, []cut.Port{{Node: "r3", Interface: "GigabitEthernet0/1"}}},
		"r1[Port-channel1] cannot":         {[]string{"r1"}, []cut.Port{{Node: "r1", Interface: "Port-channel1"}}},
		"r1[GigabitEthernet0/2] cannot":    {[]string{"r1"}, []cut.Port{{Node: "r1", Interface: "GigabitEthernet0/2"}}},
		"sw1[GigabitEthernet0/0] cannot":   {[]string{"sw1"}, []cut.Port{{Node: "sw1", Interface: "GigabitEthernet0/0"}}},
		"j1[ge-0/0/0.0] cannot be taken d": {[]string{"j1"}, []cut.Port{{Node: "j1", Interface: "ge-0/0/0.0"}}},
	} {
		if _, err := source.Keep(p.nodes, p.down); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSideFilesInOtherEncodings(t *testing.T) {
	nodes := []string{"isp_200", "h1", "r2"}
	want := must(keep(t, open(t, sideFiles(t)), nodes).Snapshot())(t)
	for name, encode := range map[string]func([]byte) ([]byte, error){
		"UTF-8 with a mark": unicode.UTF8BOM.NewEncoder().Bytes,
		"UTF-16":            unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes,
		"unmarked UTF-16":   unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().Bytes,
	} {
		files := sideFiles(t)
		for path, file := range files {
			if strings.HasSuffix(path, ".json") {
				file.Data = must(encode(file.Data))(t)
			}
		}
		got := must(keep(t, open(t, files), nodes).Snapshot())(t)
		for path, data := range want {
			if got[path] == nil || !strings.HasPrefix(path, "hosts/") && !bytes.Equal(got[path], data) {
				t.Errorf("%s: %s is %q", name, path, got[path])
			}
		}
	}
}

// Batfish discards a side file over one bad entry. Dropping that entry must not bring the rest to life.
func TestMalformedSideFilesStayWithoutEffect(t *testing.T) {
	files := sideFiles(t)
	const blacklist = `[{"hostname":"r1","interface":"GigabitEthernet0/6"},{"hostname":"r4","port":"x"}]`
	files["snapshot/interface_blacklist"].Data = []byte(blacklist)
	files["snapshot/runtime_data.json"].Data = []byte(`{"runtimeData": {
		"r1": {"interfaces": {"GigabitEthernet0/6": {"lineUp": false}}}, "r4": {"interfaces": {"x": {"lineup": true}}}}}`)
	files["snapshot/layer1_topology.json"].Data = bytes.Replace(files["snapshot/layer1_topology.json"].Data, []byte(`"hostname": "j1"`), []byte(`"host": "j1"`), 1)
	files["snapshot/node_blacklist"].Data = []byte("[sw3]")
	source := open(t, files)
	got := must(keep(t, source, []string{"r1"}, cut.Port{Node: "r1", Interface: "GigabitEthernet0/1"}).Snapshot())(t)
	for path, want := range map[string]string{
		"batfish/runtime_data.json":    `{"runtimeData":{"r1":{"interfaces":{"GigabitEthernet0/1":{"lineUp":false}}}}}`,
		"batfish/layer1_topology.json": "",
		"interface_blacklist":          blacklist,
	} {
		if text := gjson.GetBytes(got[path], "@ugly").Raw; text != want {
			t.Errorf("%s is %s, want %s", path, text, want)
		}
	}
	problems := fmt.Sprint(must(source.Problems())(t))
	for _, path := range []string{"runtime_data.json", "layer1_topology.json", "node_blacklist"} {
		if !strings.Contains(problems, "ignored "+path) {
			t.Errorf("%s is not among the problems: %s", path, problems)
		}
	}
}

// A node that no file is listed for comes from the cloud folders, which are kept or dropped whole.
func TestCloudNodes(t *testing.T) {
	files := sideFiles(t)
	status := must(openModel(t, files).Answer(answer.FileParseStatus))(t)
	var rows []string
	for _, row := range status.Items {
		if !strings.Contains(row.JSON, "node-s1") && !strings.Contains(row.JSON, "node-h1") {
			rows = append(rows, row.JSON)
		}
	}
	files[status.Path].Data = []byte(status.Head + strings.Join(rows, ",") + status.Tail)
	if _, err := keep(t, open(t, files), []string{"s1"}).Snapshot(); err == nil || !strings.Contains(err.Error(), "no file of snapshot/ accounts for") {
		t.Errorf("without a cloud folder: %v", err)
	}
	const vpcs = "aws_configs/region/Vpcs.json"
	files["snapshot/"+vpcs] = &fstest.MapFile{Data: []byte("{}")}
	source := open(t, files)
	if _, err := source.Keep([]string{"s1"}, nil); err == nil {
		t.Error("one cloud node was kept without the other")
	}
	for node, want := range map[string]bool{"s1": true, "r1": false} {
		if _, got := must(keep(t, source, []string{node}).Snapshot())(t)[vpcs]; got != want {
			t.Errorf("with %s, the cloud folder is copied: %v", node, got)
		}
	}
}

func FuzzSideFiles(f *testing.F) {
	whole := sideFiles(f)
	paths := []string{"layer1_topology.json", "runtime_data.json", "batfish/isp_config.json", "node_blacklist",
		"interface_blacklist", "external_bgp_announcements.json", "hosts/h1.json"}
	for i, path := range paths {
		f.Add(uint8(i), whole["snapshot/"+path].Data)
		f.Add(uint8(i), []byte(`{"edges":[null],"runtimeData":{"r1":null},"iptablesFile":"../../answers","bgpPeers":[{"hostname":"r1"}]}`))
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		files := maps.Clone(whole)
		files["snapshot/"+paths[int(which)%len(paths)]] = &fstest.MapFile{Data: data}
		source, err := cut.Open(openModel(t, files))
		if err != nil {
			t.Fatal(err)
		}
		got, _ := keep(t, source, []string{"isp_200", "h1", "r2"}, cut.Port{Node: "r2", Interface: "GigabitEthernet0/6"}).Snapshot()
		for path, text := range got {
			if !fs.ValidPath(path) || strings.HasPrefix(path, "batfish/") && !bytes.Equal(text, data) && !gjson.ValidBytes(text) {
				t.Errorf("wrote %s: %s", path, text)
			}
		}
	})
}

func TestCloudFilesThatBatfishCannotReadAreProblems(t *testing.T) {
	files := sideFiles(t)
	files["snapshot/aws_configs/region/Vpcs.json"] = &fstest.MapFile{Data: []byte("{")}
	issues := must(openModel(t, files).Answer(answer.InitIssues))(t)
	files[issues.Path].Data = []byte(issues.Head + `{"Source_Lines":[{"filename":"aws_configs"}],"Type":"Parse warning (redflag)",
		"Details":"Unexpected content in Vpcs.json\n at line 1"}` + issues.Tail)
	got := slices.DeleteFunc(must(open(t, files).Problems())(t), func(p cut.Problem) bool { return !strings.HasSuffix(p.File, "_configs") })
	if want := []cut.Problem{{Kind: "partial", File: "aws_configs", Detail: "Unexpected content in Vpcs.json"},
		{Kind: "unparsed", File: "aws_configs", Detail: "Batfish made no cloud network of it"}}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
