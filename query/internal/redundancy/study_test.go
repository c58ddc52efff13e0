package redundancy

import (
	"net/netip"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/forwarding"
	"bonsai/internal/modeltest"
	"bonsai/internal/pathreplay"
	"bonsai/query/internal/plan"
	"bonsai/query/internal/pool"
	"bonsai/vi"
)

func study(t *testing.T, model *vi.Model, budget Budget) *Study {
	t.Helper()
	var servers pool.Options
	if budget.Planes > 0 {
		client, err := batfish.New(batfish.Config{URL: pathreplay.Tape(t).URL})
		if err != nil {
			t.Fatal(err)
		}
		servers.Servers = []*batfish.Client{client}
	}
	network, err := plan.Open(model)
	if err != nil {
		t.Fatal(err)
	}
	plant, err := Open(t.Context(), network)
	if err != nil {
		t.Fatal(err)
	}
	q := plant.Question([]netip.Prefix{netip.MustParsePrefix("10.0.0.9/32")}, false)
	q.Sources, q.Packets, q.Only = plant.EverySource(), []forwarding.Range{{}}, &forwarding.Ordinary
	s, err := Run(t.Context(), plant, q, &budget, servers)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestTapedFindingsAreConfirmedFirst(t *testing.T) {
	s := study(t, modeltest.Open(t, "campus-3-4"), Budget{Planes: 1, Full: true})
	if groups := s.Groups(); s.Planes != 1 || len(groups) == 0 || !groups[0].Confirmed || len(s.Refuted) > 0 {
		t.Errorf("%d data planes, groups %v, refuted %v", s.Planes, groups, s.Refuted)
	}
}

func TestTapedAWrongPredictionLeavesItsClassUncovered(t *testing.T) {
	// Only the model has the subnet down, so the solver finds no route to it.
	model := modeltest.Changed(t, "fattree-4", map[string]string{"tor-0-0>interfaces>Ethernet0>active": "false"})
	s := study(t, model, Budget{Planes: 1, Full: true})
	if cases, _ := s.Left(); len(s.Refuted) != 1 || cases != s.Survey.Result().Total {
		t.Errorf("refuted %v, with %d cases left", s.Refuted, cases)
	}
}

func TestWhatOnlyBatfishCanDecideIsNotCovered(t *testing.T) {
	s := study(t, modeltest.Changed(t, "fattree-4", map[string]string{"core-0>fromTheFuture": `"x"`}), Budget{})
	rows, _ := s.Rows(1000)
	if cases, planes := s.Left(); cases < 50 || planes < 50 || len(rows) == 0 {
		t.Errorf("%d cases and %d data planes are left, in %d rows", cases, planes, len(rows))
	}
}
