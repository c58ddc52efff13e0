package community_test

import (
	"strings"
	"testing"

	"bonsai/compress/internal/controlplane/nettest"
	"bonsai/compress/internal/policy/community"
	"bonsai/internal/ir"
)

var announced = []string{"2:1", "1:10", "1:2", "65535:65281", "large:1:2:3"}

func regex(pattern string) *ir.Expr {
	return nettest.Expr("CommunityMatchRegex", "regex", pattern,
		"communityRendering", nettest.Expr("ColonSeparatedRendering"))
}

func tableFor(match *ir.Expr) *community.Table {
	var census community.Census
	census.Note(match)
	return census.Table(announced)
}

func names(table *community.Table, s community.Set) string { return strings.Join(table.Names(s), " ") }

func TestOnlyCommunitiesThatSomethingReadsAreNumbered(t *testing.T) {
	const all = "1:2 1:10 2:1 65535:65281 large:1:2:3"
	for name, c := range map[string]struct {
		match *ir.Expr
		want  string
	}{
		"BGP itself reads no-export": {nettest.Expr("MatchTag"), "65535:65281"},
		"a pattern":                  {nettest.Expr("HasCommunity", "expr", regex(`^1:\d+$`)), "1:2 1:10 65535:65281"},
		"a count reads them all":     {nettest.Expr("HasSize"), all},
		"so may an unknown test":     {nettest.Expr("HasCommunity", "expr", nettest.Expr("Novel")), all},
	} {
		table := tableFor(c.match)
		if got := names(table, table.SetOf(announced)); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestTheFirstLineOfAListThatMatchesDecides(t *testing.T) {
	line := func(action, pattern string) *ir.Expr {
		return nettest.Expr("CommunityAclLine", "action", action, "communityMatchExpr", regex(pattern))
	}
	table := tableFor(nettest.Expr("HasSize"))
	list := nettest.Expr("CommunityAcl", "lines", []*ir.Expr{line("DENY", `^1:10$`), line("PERMIT", `^[12]:\d+$`)})
	if set, ok := table.Matching(list); !ok || names(table, set) != "1:2 2:1" {
		t.Errorf("got %s, %t", names(table, set), ok)
	}
}

func TestDeletingLeavesTheOthers(t *testing.T) {
	table := tableFor(nettest.Expr("HasSize"))
	deletion := nettest.Expr("CommunitySetDifference",
		"initial", nettest.Expr("InputCommunities"), "removalCriterion", regex(`^1:`))
	rewrite, ok := table.Rewrite(deletion, community.Rewrite{})
	if got := names(table, rewrite.Of(table.SetOf([]string{"1:2", "2:1"}))); !ok || got != "2:1" {
		t.Errorf("got %s, %t", got, ok)
	}
}
