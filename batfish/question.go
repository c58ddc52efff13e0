package batfish

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"
)

// Ask puts a question, in Batfish's JSON form, to a parsed snapshot and returns the answer
// document as served. Batfish first computes the data plane if the question needs one. The error
// wraps [ErrBadQuestion] if Batfish cannot read the question; a question that fails is an [*Error].
func (s *Snapshot) Ask(ctx context.Context, question []byte) ([]byte, error) {
	class := gjson.GetBytes(question, "class").String()
	if !gjson.ValidBytes(question) || class == "" {
		return nil, fmt.Errorf(`%w: it must be a JSON object with a "class"`, ErrBadQuestion)
	}
	op := "answer " + class[strings.LastIndexAny(class, ".$")+1:]
	name := questionPrefix + newID()
	path := networkPath(s.network) + "/questions/" + name
	if _, err := s.client.do(ctx, request{op: op, method: http.MethodPut, path: path, body: question, heavy: true}); err != nil {
		return nil, orBadQuestion(err)
	}

	var answer []byte
	fetch := func() (err error) {
		answer, err = s.client.do(ctx, request{
			op: op, method: http.MethodGet, path: path + "/answer", query: map[string]string{"snapshot": s.name}, json: true, heavy: true,
		})
		return err
	}
	// Batfish updates a job's status ten times a second, but serves an answer as soon as it exists.
	err := s.run(ctx, job{op: op, params: map[string]string{"answer": "", "questionname": name}, finished: func() (bool, error) {
		err := fetch()
		if hasStatus(err, http.StatusNotFound) {
			return false, nil
		}
		return true, err
	}})
	if err == nil && answer == nil {
		err = fetch()
	}
	if !s.scratch {
		tidy, cancel := briefly(ctx)
		defer cancel()
		_ = s.client.remove(tidy, op, path) // a question left behind harms nothing
	}
	if err != nil {
		return nil, err
	}
	if status := gjson.GetBytes(answer, "status").String(); status != "SUCCESS" {
		return nil, s.client.failure(op, cmp.Or(s.client.explain(failureText(answer)), fmt.Sprintf("the answer's status is %q", status)))
	}
	return answer, nil
}

// refusalPreamble is the part of a refusal that repeats the request.
var refusalPreamble = regexp.MustCompile(`^HTTP [^:]*: (Invalid question [^:]*: )?(Could not parse JSON question: )?`)

// orBadQuestion recognises Batfish's refusal to read a question, which it reports as its own failure.
func orBadQuestion(err error) error {
	var e *Error
	if errors.As(err, &e) && e.badQuestion {
		return fmt.Errorf("%w: %s", ErrBadQuestion, refusalPreamble.ReplaceAllString(e.Message, ""))
	}
	return err
}

// failureText gathers the stack traces and messages in a failed answer.
func failureText(answer []byte) string {
	var lines []string
	for _, element := range gjson.GetBytes(answer, "answerElements").Array() {
		for _, line := range element.Get("answer").Array() {
			lines = append(lines, line.String())
		}
	}
	return strings.Join(lines, "\n")
}
