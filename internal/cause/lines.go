package cause

import (
	"io/fs"
	"slices"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/ir"
)

// A Model is a model folder.
type Model interface {
	Files() fs.FS
	Nodes() (*answer.Nodes, error)
	Answer(name string) (*answer.Document, error)
}

// Configs looks up what package ir leaves out: the names of clauses and ACL lines, and where they stand. What it
// cannot read it does not name. It is not safe for concurrent use.
type Configs struct {
	model Model
	nodes map[string]gjson.Result
	files map[string][]line
	// sessions holds Batfish's verdict on each configured BGP neighbour.
	sessions map[peerName]string
}

// Open reads nothing yet.
func Open(model Model) *Configs {
	return &Configs{model: model, nodes: map[string]gjson.Result{}, files: map[string][]line{}}
}

type line struct {
	indent int
	words  []string
	text   string
}

// A Mention describes a line by some of its words, since Batfish's model has no line numbers.
type Mention struct {
	// Section is the words of the line that it is indented under. In a flat syntax they are on the line itself.
	Section string
	Words   string
}

func wordsOf(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`;{}"`, r) })
}

// has reports whether the words stand on the line in this order. An address may be followed by its length.
func (l line) has(words []string) bool {
	for _, word := range l.words {
		if len(words) > 0 && (strings.EqualFold(word, words[0]) || strings.HasPrefix(word, words[0]+"/")) {
			words = words[1:]
		}
	}
	return len(words) == 0
}

// At gives a cause its router and file, and the line of the first of the mentions that is found.
func (c *Configs) At(r *ir.Router, cause Cause, mentions ...Mention) Cause {
	cause.Router = r.Name
	for _, m := range mentions {
		for _, file := range r.Files {
			if i := find(c.lines(file), wordsOf(m.Section), wordsOf(m.Words)); i >= 0 {
				cause.File, cause.Line = file, i+1
				return cause
			}
		}
	}
	if len(r.Files) > 0 {
		cause.File = r.Files[0]
	}
	return cause
}

func find(lines []line, section, words []string) int {
	flat := slices.Concat(section, words)
	if i := slices.IndexFunc(lines, func(l line) bool { return l.has(flat) }); i >= 0 || len(section) == 0 {
		return i
	}
	for i, head := range lines {
		for j := i + 1; head.has(section) && j < len(lines); j++ {
			if lines[j].words != nil && lines[j].indent <= head.indent {
				break
			}
			if lines[j].has(words) {
				return j
			}
		}
	}
	return -1
}

func (c *Configs) lines(file string) []line {
	if lines, known := c.files[file]; known {
		return lines
	}
	data, _ := fs.ReadFile(c.model.Files(), "snapshot/"+file)
	var lines []line
	for text := range strings.Lines(string(data)) {
		trimmed := strings.TrimLeft(text, " \t")
		l := line{indent: len(text) - len(trimmed), text: text}
		if words := wordsOf(trimmed); len(words) > 0 && !isRemark(words[0]) {
			l.words = words
		}
		lines = append(lines, l)
	}
	c.files[file] = lines
	return lines
}

func isRemark(first string) bool {
	return first[0] == '!' || first[0] == '#' || first == "remark" || first == "description"
}
