package query

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"bonsai/vi"
)

// holdUnderFailures judges anew each statement that holds in the healthy network and must survive failures.
func holdUnderFailures(ctx context.Context, model *vi.Model, policy []Statement, verdicts []Verdict, o Options) error {
	request := FailuresRequest{PolicyOnly: true}
	var pending []*Verdict
	for i, s := range policy {
		if s.Survives > 0 && verdicts[i].Status == Holds {
			s.Name = verdicts[i].Name
			request.Policy, pending = append(request.Policy, s), append(pending, &verdicts[i])
		}
	}
	if pending == nil {
		return nil
	}
	report, err := Failures(ctx, model, request, o)
	if err != nil {
		return err
	}
	for i, v := range pending {
		survival := report.Policy[i]
		broken := slices.IndexFunc(survival.Groups, func(g LossGroup) bool { return !g.Example.Either })
		switch {
		case broken >= 0:
			g := survival.Groups[broken]
			v.Status, v.Sources, v.Causes = Violated, g.Example.Sources, g.Causes
			v.Reason = fmt.Sprintf("it does not survive the failure of %s, for packets to %v",
				strings.Join(g.Example.Failures[0], ", "), g.Address)
		case !survival.Passed:
			v.Status, v.Reason = Undecided, "some failures are left open: see bonsai failures --policy"
		}
	}
	return nil
}
