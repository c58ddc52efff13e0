package query

import (
	"context"
	"fmt"

	"bonsai/query/internal/plan"
	"bonsai/query/internal/trial"
)

// A Verdict says whether a [Statement] holds.
type Verdict struct {
	Name   string `json:"name"`
	Status Status `json:"status"`
	// Reason says which part of the statement fails, or why it is undecided.
	Reason string `json:"reason,omitempty"`
	// Sources names every source that has a packet for which that part fails, written as in [Row].
	Sources []string `json:"sources,omitempty"`
	Example *Example `json:"example,omitempty"`
	// Either is true if some destinations' answer is open, so that the real network may differ.
	Either bool `json:"either"`
	// Stopped is set if the statement holds from its routers, but not from all the hosts behind them.
	Stopped []StoppedPort `json:"stopped,omitempty"`
	// Causes says why the example is dropped, if it must arrive.
	Causes []Cause `json:"causes,omitempty"`
}

// A StoppedPort is a host port whose inbound ACL denies a packet that would arrive if the router sent it. The
// port is the example's source.
type StoppedPort struct {
	ACL     string  `json:"acl"`
	Example Example `json:"example"`
}

// A Status is the outcome of a [Verdict].
type Status string

// The values of [Status].
const (
	Holds     Status = "holds"
	Violated  Status = "violated"
	Undecided Status = "undecided" // path lengths could only be sampled, or routing never settles
)

func verdictOf(name string, r trial.Ruling) Verdict {
	v := Verdict{Name: name, Status: Holds, Reason: r.Reason, Sources: r.Sources, Either: r.Either}
	if r.Sources != nil {
		v.Status, v.Example, v.Causes = Violated, new(exampleOf(r.Example)), publicCauses(r.Causes)
	} else if r.Reason != "" {
		v.Status = Undecided
	}
	for _, port := range r.Stopped {
		v.Stopped = append(v.Stopped, StoppedPort{port.ACL, exampleOf(port.Example)})
	}
	return v
}

// claimsOf resolves statements against a network.
func claimsOf(ctx context.Context, network *plan.Network, policy []Statement) ([]*trial.Claim, error) {
	var claims []*trial.Claim
	for i, s := range policy {
		s.Name = s.title(i)
		c, err := claimOf(ctx, network, s)
		if err != nil {
			return nil, fmt.Errorf("policy: %s: %w", s.Name, err)
		}
		claims = append(claims, c)
	}
	return claims, nil
}

func claimOf(ctx context.Context, network *plan.Network, s Statement) (*trial.Claim, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	headers, err := s.headers()
	if err != nil {
		return nil, err
	}
	return trial.Resolve(ctx, network, trial.Statement{
		Name: s.Name, From: s.From, FromSubnets: s.FromSubnets, FromVRF: s.FromVRF, To: s.To, Headers: headers,
		MustArrive: s.Expect == Reachable || s.Within > 0, Isolated: s.Expect == Isolated,
		Through: s.Through, Within: s.Within,
	})
}
