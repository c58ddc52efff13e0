package query

import (
	"encoding/json"
	"errors"
	"fmt"

	"bonsai/query/internal/question"
	"bonsai/query/internal/usertext"
)

// ErrNotKept is wrapped by the error for a question about something that slices do not keep.
var ErrNotKept = question.ErrNotKept

// A Question is a Batfish question that a slice can answer.
type Question struct{ checked question.Question }

// ParseQuestion reads a question in Batfish's JSON form, or as pybatfish's json method writes it.
// The error wraps [ErrNotKept] unless the question and its parameters are known to be safe on a slice.
func ParseQuestion(data []byte) (*Question, error) {
	text, err := usertext.Decode(data)
	if err != nil {
		return nil, err
	}
	var fields map[string]any
	if err := json.Unmarshal(text, &fields); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("line %d: not valid JSON: %w", usertext.LineAt(text, int(syntax.Offset)), err)
		}
		return nil, errors.New("a question is a JSON object")
	}
	checked, err := question.Read(fields)
	if err != nil {
		return nil, err
	}
	return &Question{*checked}, nil
}
