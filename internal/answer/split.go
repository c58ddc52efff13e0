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
	s := splitter{text: text}
	if err := s.run(true); err != nil {
		return nil, err
	}
	return s.document()
}

func (s *splitter) document() (*Document, error) {
	if s.head == "" {
		// Batfish leaves out the rows of an empty table and the nodes of an empty model.
		element := gjson.Get(s.text, "answerElements.0")
		if !element.Get("metadata").Exists() && !strings.HasSuffix(element.Get("class").Str, "VIModelAnswerElement") {
			return nil, errors.New("not a Batfish table or VI model")
		}
		return &Document{Head: s.text}, nil
	}
	return &Document{Head: s.head, Tail: s.text[s.close:], Items: s.items}, nil
}

// A splitter finds answerElements[0].nodes or .rows. It does by hand what gjson would need one
// scan of the whole document per level for, and gjson accepts a document that is cut short.
type splitter struct {
	text   string
	at     int // where to go on when text has grown
	offset int // how much has been dropped from the front of text

	closers      []byte
	key, section string
	inside       bool // among the items
	itemStart    int

	head  string
	items []Item
	close int // where the tail starts
}

// dropItems forgets the items so far, and their text.
func (s *splitter) dropItems() {
	s.items = s.items[:0]
	if !s.inside {
		return
	}
	from := s.at
	if len(s.closers) > collectionDepth {
		from = s.itemStart
	}
	s.text, s.at, s.itemStart, s.offset = s.text[from:], s.at-from, s.itemStart-from, s.offset+from
}

// The document, its answerElements, the first element, and in that the collection of items.
const collectionDepth = 4

var structural = [256]bool{'"': true, '{': true, '}': true, '[': true, ']': true}

// run reads on in the text, which is whole if last is set.
func (s *splitter) run(last bool) error {
	if s.at+s.offset == 0 {
		s.text = strings.TrimPrefix(s.text, "\ufeff")
		start := strings.TrimLeft(s.text, " \t\r\n")
		if !last && len(start) < len("\ufeff") {
			return nil
		} else if !strings.HasPrefix(start, "{") {
			return errors.New("not a JSON object")
		}
	}
	text, closers, key, end := s.text, s.closers, s.key, len(s.text)
	for i := s.at; i < len(text); i++ {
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
				end = start
			} else if len(closers) <= collectionDepth {
				key = text[start : i+1]
			}
		case '{', '[':
			closers = append(closers, c+2) // '{'+2 is '}', and '['+2 is ']'
			switch depth := len(closers); {
			case depth == 2:
				s.section = key
			case depth == collectionDepth && s.head == "" && s.section == `"answerElements"` &&
				(key == `"nodes"` || key == `"rows"`):
				s.head, s.inside = text[:i+1], true
			case depth == collectionDepth+1:
				s.itemStart = i
			case depth > MaxDepth:
				return fmt.Errorf("JSON nested deeper than the limit of %d levels", MaxDepth)
			}
		default:
			depth := len(closers)
			if depth == 0 || closers[depth-1] != c {
				return fmt.Errorf("invalid JSON: unexpected %q at byte %d", c, s.offset+i)
			}
			closers = closers[:depth-1]
			if s.inside && depth == collectionDepth+1 {
				item := Item{JSON: text[s.itemStart : i+1]}
				if closers[depth-2] == '}' {
					item.Name = gjson.Parse(key).Str
				}
				s.items = append(s.items, item)
			} else if s.inside && depth == collectionDepth {
				s.close, s.inside = i, false
			}
		}
	}
	s.closers, s.key, s.at = closers, key, end
	if last && (len(closers) > 0 || end < len(text)) {
		return errCutShort
	}
	return nil
}
