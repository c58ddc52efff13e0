package splice_test

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"bonsai/batfish"
	"bonsai/internal/answer"
	"bonsai/internal/modeltest"
	"bonsai/internal/splice"
)

// corners is a recorded model with nested subnets, NBMA, a confederation, dynamic peers, a duplicate
// address, static VXLAN, a cable and more.
const corners = "testdata/corners"

var tables = []splice.Table{
	{Name: answer.FileParseStatus, Rule: splice.FileParseStatus}, {Name: answer.InitIssues, Rule: splice.InitIssues},
	{Name: answer.Layer3Edges, Rule: splice.Layer3Edges}, {Name: answer.OSPFEdges, Rule: splice.OSPFEdges},
	{Name: answer.BGPSessions, Rule: splice.BGPSessions}, {Name: answer.VXLANEdges, Rule: splice.VXLANEdges},
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func filesOf(dir string) splice.Files { return must(batfish.ReadFiles(dir + "/snapshot")) }

func planOn(t *testing.T, files splice.Files) *splice.Plan {
	plan := must(splice.NewPlan(files, tables))
	plan.Add(must(splice.ReadPart(t.Context(), os.DirFS(corners), filesOf(corners), tables)))
	return plan
}

func TestRulesGiveBatfishsTables(t *testing.T) {
	dirs := []string{corners}
	for _, name := range modeltest.Names() {
		dirs = append(dirs, modeltest.Dir(t, name))
	}
	for _, dir := range dirs {
		if _, err := splice.ReadPart(t.Context(), os.DirFS(dir), filesOf(dir), tables); err != nil {
			t.Errorf("%s: %v", dir, err)
		}
	}
}

func TestAnUnchangedSnapshotGivesItsModel(t *testing.T) {
	plan, dir := planOn(t, filesOf(corners)), t.TempDir()
	if shards := must(plan.Next(1, 1)); len(shards) > 0 {
		t.Fatalf("%d shards to parse", len(shards))
	}
	must(plan.Write(t.Context(), dir))
	for _, table := range append(tables, splice.Table{Name: answer.VIModel}) {
		if diff := cmp.Diff(
			must(answer.Read(os.DirFS(corners), table.Name)),
			must(answer.Read(os.DirFS(dir), table.Name)),
		); diff != "" {
			t.Errorf("%s:\n%.2000s", table.Name, diff)
		}
	}
}

// edited is the model with one text in an answer replaced throughout.
func edited(name, old, replacement string) fs.FS {
	model := fstest.MapFS{}
	for _, table := range append(tables, splice.Table{Name: answer.VIModel}) {
		doc := must(answer.Read(os.DirFS(corners), table.Name))
		var items []string
		for _, item := range doc.Items {
			if item.Name != "" {
				item.JSON = fmt.Sprintf("%q:%s", item.Name, item.JSON)
			}
			if table.Name == name {
				item.JSON = strings.ReplaceAll(item.JSON, old, replacement)
			}
			items = append(items, item.JSON)
		}
		model["answers/"+table.Name+".json"] = &fstest.MapFile{
			Data: []byte(doc.Head + strings.Join(items, ",") + doc.Tail),
		}
	}
	return model
}

func TestWhatCannotBeWorkedOutIsRefused(t *testing.T) {
	for why, model := range map[string]fs.FS{
		"Batfish's bgpSession":      edited(answer.BGPSessions, "MULTIPLE_REMOTES", "UNIQUE_MATCH"),
		"Batfish's layer3Edges":     edited(answer.Layer3Edges, "Ethernet1", "Ethernet2"),
		"Batfish's ospfEdges":       edited(answer.VIModel, "NON_BROADCAST_MULTI_ACCESS", "BROADCAST"),
		"Batfish's vxlanEdges":      edited(answer.VXLANEdges, "vtep-5", "lan-a"),
		"VRRP or HSRP":              edited(answer.VIModel, "10.0.0.77", "10.0.0.254"),
		"default-address-selection": edited(answer.VIModel, `"localIp":"192.168.0.8"`, `"localIp":null`),
		"was not given":             edited(answer.FileParseStatus, "junos.cfg", "other.cfg"),
	} {
		_, err := splice.ReadPart(t.Context(), model, filesOf(corners), tables)
		if !errors.As(err, new(splice.Refusal)) || !strings.Contains(err.Error(), why) {
			t.Errorf("got %v, want a refusal for %s", err, why)
		}
	}
	if _, err := splice.NewPlan(nil, []splice.Table{{Name: "new"}}); !errors.As(err, new(splice.Refusal)) {
		t.Errorf("a table without a rule: %v", err)
	}
}

func TestWhatAChangeHasParsed(t *testing.T) {
	const tied = "batfish/layer1_topology.json configs/cabled-a.cfg configs/cabled-b.cfg "
	const vteps = "configs/vtep-5.cfg configs/vtep-6.cfg"
	for _, test := range []struct{ file, text, want string }{
		{"README", "notes", ""},
		{"configs/stub-0.cfg", "", ""},
		{"configs/lan-a.cfg", "hostname lan-a", "configs/lan-a.cfg"},
		{"configs/cabled-a.cfg", "hostname cabled-a", tied + vteps},
		{"configs/new.cfg", " vxlan flood vtep 192.168.0.5", tied + "configs/new.cfg " + vteps},
		{"hosts/h.json", "{}", tied + vteps + " hosts/h.json"},
		{"batfish/layer1_topology.json", "", "configs/cabled-a.cfg configs/cabled-b.cfg"},
		{"batfish/isp_config.json", `"lan-a" "lan-b" "nested" "junos"`, "8 of the 16 configs must be parsed together"},
	} {
		files := filesOf(corners)
		if files[test.file] = []byte(test.text); test.text == "" {
			delete(files, test.file)
		}
		shards, err := planOn(t, files).Next(math.MaxInt, math.MaxInt)
		var got []string
		for _, shard := range shards {
			got = append(got, slices.Sorted(maps.Keys(shard.Files()))...)
		}
		got = slices.DeleteFunc(got, func(name string) bool { return name == "batfish/runtime_data.json" })
		if err != nil && !strings.HasSuffix(err.Error(), test.want) ||
			err == nil && strings.Join(got, " ") != test.want {
			t.Errorf("%s: got %q, %v, want %s", test.file, got, err, test.want)
		}
	}
}
