package pathreplay

import (
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/dst"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
)

type object = map[string]any

// A player answers from spans.
type player struct {
	t     testing.TB
	spans []Span
}

// answer gives, for each source, the lowest address that the question is looking for.
func (s player) answer(question gjson.Result, snapshot batfish.Files) any {
	if strings.HasSuffix(question.Get("class").Str, "RoutesQuestion") {
		return s.routes(question, snapshot)
	}
	routers := routersIn(snapshot)
	blocks, err := dst.Parse(question.Get("headers.dstIps").Str)
	if err != nil {
		s.t.Errorf("cannot replay %s: %v", question.Raw, err)
	}
	starts := matcher(question.Get("startLocation").Str + question.Get("pathConstraints.startLocation").Str)
	sought := soughtBy(question)
	rows := []object{}
	for _, source := range slices.Sorted(maps.Keys(routers)) {
		for i := 0; starts(source) && i < len(s.spans); i++ {
			address, ok := s.lowest(i, blocks)
			if !ok {
				continue
			}
			found := slices.DeleteFunc(slices.Clone(s.spans[i].Paths[source]), func(p paths.Path) bool {
				return slices.ContainsFunc(p.Hops, func(hop string) bool { return !routers[hop] })
			})
			if len(found) > 0 && sought(found) {
				rows = append(rows, row(source, address, found))
				break
			}
		}
	}
	return table(rows, object{"name": "Flow"}, object{"name": "Traces"}, object{"name": "TraceCount"})
}

func table(rows []object, columns ...object) object {
	element := object{"metadata": object{"columnMetadata": columns}, "rows": rows}
	return object{"status": "SUCCESS", "answerElements": []object{element}}
}

// lowest finds the first address of span i in the sorted blocks.
func (s player) lowest(i int, blocks []netip.Prefix) (netip.Addr, bool) {
	first := s.spans[i].First
	for _, block := range blocks {
		if block.Contains(first) {
			return first, true
		}
		if first.Less(block.Addr()) {
			return block.Addr(), i+1 == len(s.spans) || block.Addr().Less(s.spans[i+1].First)
		}
	}
	return first, false
}

func matcher(specifier string) func(string) bool {
	if specifier == "" {
		return func(string) bool { return false }
	}
	if pattern, ok := strings.CutPrefix(specifier, "/"); ok {
		return regexp.MustCompile(strings.TrimSuffix(pattern, "/")).MatchString
	}
	return func(router string) bool { return router == specifier }
}

func soughtBy(question gjson.Result) func([]paths.Path) bool {
	ends := func(found []paths.Path, dispositions []string) bool {
		return slices.ContainsFunc(found, func(p paths.Path) bool { return slices.Contains(dispositions, p.Disposition) })
	}
	switch class := question.Get("class").Str; {
	case strings.HasSuffix(class, "TracerouteQuestion"):
		return func([]paths.Path) bool { return true }
	case strings.HasSuffix(class, "MultipathConsistencyQuestion"):
		return func(found []paths.Path) bool { return ends(found, trace.Success) && ends(found, trace.Failure) }
	}
	actions, constraints := strings.Split(question.Get("actions").Str, ","), question.Get("pathConstraints")
	forbidden := matcher(constraints.Get("forbiddenLocations").Str)
	forwarded, lastCounts := constraints.Get("transitLocations").Exists(), constraints.Get("endLocation").Exists()
	return func(found []paths.Path) bool {
		return ends(slices.DeleteFunc(slices.Clone(found), func(p paths.Path) bool {
			last := len(p.Hops) - 1
			barred := slices.ContainsFunc(p.Hops[:last], forbidden) || lastCounts && forbidden(p.Hops[last]) || forwarded && last == 0
			return barred && p.Disposition != trace.Loop
		}), actions)
	}
}

func row(source string, address netip.Addr, found []paths.Path) object {
	var traces []object
	for _, path := range found {
		var hops []object
		for _, hop := range path.Hops {
			hops = append(hops, object{"node": object{"id": "node-" + hop, "name": hop}})
		}
		traces = append(traces, object{"disposition": path.Disposition, "hops": hops})
	}
	flow := object{
		"ingressNode": source, "ingressVrf": "default", "srcIp": "198.51.100.1", "dstIp": address,
		"ipProtocol": "TCP", "dstPort": 23, "srcPort": 49152, "tcpFlagsSyn": 1, "packetLength": 512,
	}
	return object{"Flow": flow, "Traces": traces, "TraceCount": len(traces)}
}
