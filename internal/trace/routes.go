package trace

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/tidwall/gjson"

	"bonsai/internal/confirm"
)

// Routes returns the questions that list the routes which a prediction is about.
func Routes(p *confirm.Prediction) (questions [][]byte) {
	question := map[string]any{"class": "org.batfish.question.routes.RoutesQuestion", "nodes": routers(p.Routers)}
	prefixes := p.Longest()
	if p.Rows < rowsPerQuestion*len(prefixes) {
		return [][]byte{marshal(question)}
	}
	for _, prefix := range prefixes {
		question["network"], question["prefixMatchType"] = prefix.String(), "SHORTER_PREFIXES"
		questions = append(questions, marshal(question))
	}
	return questions
}

// rowsPerQuestion is about how many routes Batfish lists in the time that a further question takes.
const rowsPerQuestion = 400

// ReadRoutes adds the answer to one of those questions to a table.
func ReadRoutes(answer []byte, held confirm.Table) error {
	table, err := Table(answer)
	if err != nil {
		return err
	}
	table.Get("rows").ForEach(func(_, row gjson.Result) bool {
		err = readRoute(row, held)
		return err == nil
	})
	return err
}

func readRoute(row gjson.Result, held confirm.Table) error {
	cells := row.Map()
	at, next := confirm.Place{Router: cells["Node"].Get("name").Str, VRF: cells["VRF"].Str}, cells["Next_Hop"].Map()
	prefix, err := netip.ParsePrefix(cells["Network"].Str)
	if err != nil || at.Router == "" || next["type"].Str == "" {
		return fmt.Errorf("a row of the answer is no route: %.200s", row.Raw)
	}
	r := confirm.Route{
		Protocol: cells["Protocol"].Str,
		Admin:    uint32(cells["Admin_Distance"].Uint()), Metric: uint32(cells["Metric"].Uint()),
		NextHop: confirm.NextHop{Interface: next["interface"].Str, VRF: next["vrf"].Str},
	}
	r.IP, _ = netip.ParseAddr(cmp.Or(next["ip"].Str, next["vtep"].Str)) // many routes have none
	held.Add(at, prefix, r)
	return nil
}
