package pool

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/trace"
)

// rejection starts the message for an exception that a question's own code threw, as it does for a
// parameter that it cannot use, or for a question that Batfish cannot read back from its own answer.
// Batfish gives no such message when it runs out of memory.
var rejection = regexp.MustCompile(
	`^(Failed to answer question \w+: |HTTP 400 [^:]*: Cannot construct instance of \S+Question., problem: )`)

// Table asks a user's question. If Batfish rejects it, another server would too: so none counts as
// failed, and the error wraps [batfish.ErrBadQuestion].
func (p *Pool) Table(ctx context.Context, s *Snapshot, question []byte) (table gjson.Result, err error) {
	err = p.run(ctx, s, func(client *batfish.Client, stored *batfish.Snapshot) error {
		answer, err := stored.Ask(ctx, question)
		if failure, ok := errors.AsType[*batfish.Error](err); ok && rejection.MatchString(failure.Message) {
			return fmt.Errorf("%w: %s", batfish.ErrBadQuestion, rejection.ReplaceAllString(failure.Message, ""))
		} else if err != nil {
			return err
		}
		table, err = trace.Table(answer)
		if why := table.Get("answer"); why.Type == gjson.String { // such as "No matching source locations"
			return fmt.Errorf("%w: %q", batfish.ErrBadQuestion, why.Str)
		}
		return unreadable(client, err)
	})
	return table, err
}
