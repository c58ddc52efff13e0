package cut

import "github.com/tidwall/gjson"

// lists are the side files whose entries each concern one node.
var lists = []struct {
	paths    []string
	within   []string
	hostname func(entry gjson.Result) gjson.Result // null for an entry that Batfish would refuse
}{
	{paths: []string{"batfish/node_blacklist", "node_blacklist"}, hostname: func(entry gjson.Result) gjson.Result { return entry }},
	{paths: []string{"interface_blacklist"}, hostname: func(entry gjson.Result) gjson.Result {
		if !hasOnly(entry, "hostname", "interface") || !isScalar(entry.Get("interface")) {
			return gjson.Result{}
		}
		return entry.Get("hostname")
	}},
	{paths: []string{"external_bgp_announcements.json"}, within: []string{"Announcements"},
		hostname: func(entry gjson.Result) gjson.Result { return entry.Get("dstNode") }},
}

func readLists(s *Source) error {
	for _, list := range lists {
		file, err := s.readSideFile(list.paths...)
		if err != nil {
			return err
		}
		if file.path != "" && !file.json.Exists() {
			s.ignore(file)
		}
		s.lists = append(s.lists, file)
	}
	return nil
}

// writeLists leaves out the entries of dropped nodes. Whatever is malformed stays, so that Batfish
// treats the file as it did before.
func writeLists(p *Part, files Files) {
	for i, list := range lists {
		switch file := p.source.lists[i]; {
		case file.json.Exists():
			files[file.path] = indented(editAt(file.json, keepIf(func(_ string, entry gjson.Result) bool {
				n := hostOf(p.source, list.hostname(entry))
				return n == nil || p.kept[n]
			}), list.within...))
		case file.path != "":
			files[file.path] = file.data
		}
	}
}
