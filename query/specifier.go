package query

import (
	"regexp"
	"strings"
)

// specifierToken finds, in Batfish's grammar for routers and locations: a /regular expression/, an
// [interface] of the router before it, a "quoted name", or a word.
var specifierToken = regexp.MustCompile(`/(?:[^/\\]|\\.)+/|\[(?:/(?:[^/\\]|\\.)+/\]|[^\]]*\])|"[^"]*"|[^\s,()&\\\[\]"]+`)

// marks returns a mark for each name and regular expression in the fields that pick routers, so
// that the slice holds routers for the question to find, and none that stands for picked and
// unpicked ones at once.
func (q *Question) marks(n *network) ([]mark, error) {
	path, _ := q.fields["pathConstraints"].(map[string]any)
	var marks []mark
	const firstWaypoint = 4
	for i, field := range []any{
		q.fields["nodes"], q.fields["startLocation"], path["startLocation"], path["endLocation"],
		firstWaypoint: path["transitLocations"], path["forbiddenLocations"],
	} {
		text, _ := field.(string)
		patterns, err := routerPatterns(text)
		if err != nil {
			return nil, err
		}
		for _, pattern := range patterns {
			if routers, err := n.match([]string{pattern}); err == nil { // Batfish, too, lets a part match nothing
				marks = append(marks, mark{routers: routers, waypoint: i >= firstWaypoint})
			}
		}
	}
	return marks, nil
}

func routerPatterns(specifier string) ([]string, error) {
	var patterns []string
	for _, token := range specifierToken.FindAllString(specifier, -1) {
		pattern := "^" + regexp.QuoteMeta(strings.Trim(token, `"`)) + "$"
		switch {
		case token[0] == '[', strings.EqualFold(token, "@enter"):
			continue
		case token[0] == '@':
			return nil, notKept("it may lack the routers that " + token + " picks; name them, or give a /regular expression/")
		case token[0] == '/':
			pattern = "(?:" + strings.Trim(token, "/") + ")"
		case token[0] != '"' && strings.Contains(token, "*"): // Batfish's older way to write a regular expression
			pattern = "^(?:" + token + ")$"
		}
		if _, err := compilePattern(pattern); err != nil {
			return nil, notKept("there is no telling which routers it must hold: " + err.Error())
		}
		patterns = append(patterns, pattern)
	}
	return patterns, nil
}
