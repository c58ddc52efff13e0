package answer

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tidwall/gjson"
)

// MaxDepth bounds the nesting of an answer. Junos policies nest deepest, by about three levels
// for each term.
const MaxDepth = 20000

var errCutShort = errors.New("the JSON ends early: the file is cut short")

// Parse cuts an answer into its items in one pass, and checks that its brackets balance.
func Parse(text string) (*Document, error) {
	s := splitter{text: strings.TrimPrefix(text, "\ufeff")}
	if err := s.run(); err != nil {
		return nil, err
	}
	if s.open == 0 {
		// Batfish leaves out the rows of an empty table and the nodes of an empty model.
		element := gjson.Get(s.text, "answerElements.0")
		if !element.Get("metadata").Exists() && !strings.HasSuffix(element.Get("class").Str, "VIModelAnswerElement") {
			return nil, errors.New("not a Batfish table or VI model")
		}
		return &Document{Head: s.text}, nil
	}
	return &Document{Head: s.text[:s.open], Tail: s.text[s.close:], Items: s.items}, nil
}

// A splitter finds answerElements[0].nodes or .rows. It does by hand what gjson would need one
// scan of the whole document per level for, and gjson accepts a document that is cut short.
type splitter struct {
	text        string
	open, close int // the items lie in text[open:close]
	items       []Item
}

// The document, its answerElements, the first element, and in that the collection of items.
const collectionDepth = 4

var structural = [256]bool{'"': true, '{': true, '}': true, '[': true, ']': true}

func (s *splitter) run() error {
	text := s.text
	if !strings.HasPrefix(strings.TrimLeft(text, " \t\r\n"), "{") {
		return errors.New("not a JSON object")
	}
	var closers []byte
	var key, section string
	itemStart, inside := 0, false
	for i := 0; i < len(text); i++ {
		c := text[i]
		if !structural[c] {
			continue
		}
		switch c {
		case '"':
			start := i
			for i++; i < len(text) && text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
			if i >= len(text) {
				return errCutShort
			}
			if len(closers) <= collectionDepth {
				key = text[start : i+1]
			}
		case '{', '[':
			closers = append(closers, c+2) // '{'+2 is '}', and '['+2 is ']'
			switch depth := len(closers); {
			case depth == 2:
				section = key
			case depth == collectionDepth && s.open == 0 && section == `"answerElements"` && (key == `"nodes"` || key == `"rows"`):
				s.open, inside = i+1, true
			case depth == collectionDepth+1:
				itemStart = i
			case depth > MaxDepth:
				return fmt.Errorf("JSON nested deeper than the limit of %d levels", MaxDepth)
			}
		default:
			depth := len(closers)
			if depth == 0 || closers[depth-1] != c {
				return fmt.Errorf("invalid JSON: unexpected %q at byte %d", c, i)
			}
			closers = closers[:depth-1]
			if inside && depth == collectionDepth+1 {
				item := Item{JSON: text[itemStart : i+1]}
				if closers[depth-2] == '}' {
					item.Name = gjson.Parse(key).Str
				}
				s.items = append(s.items, item)
			} else if inside && depth == collectionDepth {
				s.close, inside = i, false
			}
		}
	}
	if len(closers) > 0 {
		return errCutShort
	}
	return nil
}
