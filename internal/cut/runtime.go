package cut

import (
	"net/netip"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

const runtimeDataPath = "batfish/runtime_data.json"

// runtimeData holds the user's facts about interfaces, by hostname in lower case.
type runtimeData map[string]gjson.Result

func readRuntimeData(s *Source) error {
	file, err := s.readSideFile(runtimeDataPath, "runtime_data.json")
	if err != nil || file.path == "" {
		return err
	}
	// A part of a file that Batfish discarded could be valid, and would then act in the slice alone.
	if !validRuntimeData(file.json) {
		s.ignore(file)
		return nil
	}
	s.runtime = runtimeData{}
	for hostname, value := range file.json.Get("runtimeData").Map() {
		s.runtime[strings.ToLower(hostname)] = value.Get("interfaces")
	}
	return nil
}

func validRuntimeData(file gjson.Result) bool {
	validPort := func(_ string, port gjson.Result) bool { return port.IsObject() && every(port, validFact) }
	hosts, spelling := file.Get("runtimeData"), map[string]string{}
	return hasOnly(file, "runtimeData") && !hosts.IsArray() && every(hosts, func(name string, host gjson.Result) bool {
		earlier, repeated := spelling[strings.ToLower(name)]
		spelling[strings.ToLower(name)] = name
		ports := host.Get("interfaces")
		return (!repeated || earlier == name) && hasOnly(host, "interfaces") && !ports.IsArray() && every(ports, validPort)
	})
}

// validFact follows Batfish's JSON reader, which takes numbers and truth values in quotes too.
func validFact(key string, value gjson.Result) bool {
	text := strings.TrimSpace(value.String())
	switch key {
	case "address":
		prefix, err := netip.ParsePrefix(text)
		return text == "" || err == nil && prefix.Addr().Is4() && prefix.Bits() > 0
	case "bandwidth", "speed":
		_, err := strconv.ParseFloat(text, 64)
		return text == "" || err == nil
	case "lineUp":
		_, err := strconv.Atoi(value.Raw)
		return text == "" || err == nil || strings.EqualFold(text, "true") || strings.EqualFold(text, "false")
	}
	return false
}

// writeRuntimeData merges the downed ports into the user's facts about the kept nodes.
func writeRuntimeData(p *Part, files Files) {
	hosts := fields{}
	for _, n := range p.nodes {
		facts, downed := p.source.runtime[n.name], fields{}
		for port := range p.down {
			if port.node == n {
				downed[port.name] = set(facts.Get(gjson.Escape(port.name)), fields{"lineUp": "false"})
			}
		}
		if facts.IsObject() || len(downed) > 0 {
			hosts[n.name] = `{"interfaces":` + set(facts, downed) + `}`
		}
	}
	if len(hosts) > 0 {
		files[runtimeDataPath] = indented(`{"runtimeData":` + set(gjson.Result{}, hosts) + `}`)
	}
}
