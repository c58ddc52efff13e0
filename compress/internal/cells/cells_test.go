package cells_test

import (
	"fmt"
	"strings"
	"testing"

	"bonsai/compress/internal/cells"
	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/internal/ir"
)

func denyTo(dst string) *ir.PacketRules {
	space := nettest.Expr("PrefixIpSpace", "prefix", dst)
	lines := []*ir.Expr{
		nettest.Expr("ExprAclLine", "action", "DENY",
			"matchCondition", nettest.Expr("MatchDestinationIp", "ips", space)),
		nettest.Expr("ExprAclLine", "action", "PERMIT", "matchCondition", nettest.Expr("TrueExpr")),
	}
	return &ir.PacketRules{In: ir.Named{Name: "acl", Body: nettest.Expr("IpAccessList", "lines", lines)}}
}

func TestCut(t *testing.T) {
	const plain = "[10.0.0.0/32 10.0.0.7/32] [10.0.0.1/32] [10.0.0.2/31 10.0.0.4/31 10.0.0.6/32]"
	for name, c := range map[string]struct {
		rules *ir.PacketRules
		want  string
	}{
		"the subnet's ends, the router and the hosts": {nil, plain},
		"an ACL about the whole subnet":               {denyTo("10.0.0.0/16"), plain},
		"an ACL about one host": {
			denyTo("10.0.0.4/32"),
			"[10.0.0.0/32 10.0.0.7/32] [10.0.0.1/32] [10.0.0.2/31 10.0.0.5/32 10.0.0.6/32] [10.0.0.4/32]",
		},
	} {
		n := nettest.New("a-d")
		n.LAN("d", "10.0.0.1/29")
		n.Port("d", "a").Rules = c.rules
		g := n.Graph()
		cutter := cells.NewCutter(g, cells.DestinationTests(&n.Network, g.Filters))
		cutter.Cut(g.Table.Longest(nettest.IP("10.0.0.2")))
		var got []string
		for _, cell := range cutter.Cells {
			got = append(got, fmt.Sprint(cells.Blocks(cell.Ranges)))
		}
		if got := strings.Join(got, " "); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}
