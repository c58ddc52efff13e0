package cause

import (
	"slices"
	"strings"

	"bonsai/internal/ir"
)

// A Line is a line of a config. The first has the number 1.
type Line struct {
	Number int
	Text   string
}

// Quote returns the line of the first of the mentions that is found, and up to limit lines in all that are indented
// under it or repeat its words. It passes over lines that only refer to a structure, or turn a setting off.
func (c *Configs) Quote(r *ir.Router, limit int, mentions ...Mention) (file string, found []Line) {
	for _, file := range r.Files {
		lines := slices.Clone(c.lines(file))
		for i, l := range lines {
			if len(l.words) > 0 && slices.Contains([]string{"no", "match", "from"}, l.words[0]) {
				lines[i].words = l.words[:1]
			}
		}
		for _, m := range mentions {
			first := find(lines, wordsOf(m.Section), wordsOf(m.Words))
			for i := first; first >= 0 && i < len(lines) && len(found) < limit; i++ {
				indent := lines[first].indent
				if i > first && lines[i].indent <= indent && !lines[i].has(wordsOf(m.Section+" "+m.Words)) {
					break
				}
				found = append(found, Line{i + 1,
					strings.TrimRight(lines[i].text[min(indent, lines[i].indent):], " \t\r\n")})
			}
			if found != nil {
				return file, found
			}
		}
	}
	return "", nil
}

// Contains reports whether a text occurs in a router's files.
func (c *Configs) Contains(r *ir.Router, text string) bool {
	return slices.ContainsFunc(r.Files, func(file string) bool {
		return slices.ContainsFunc(c.lines(file), func(l line) bool { return strings.Contains(l.text, text) })
	})
}
