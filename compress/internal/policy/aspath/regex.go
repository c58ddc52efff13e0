package aspath

import (
	"regexp/syntax"

	"bonsai/compress/internal/policy/operand"
)

// A regexMatcher runs a regular expression over an AS path from its end, since that is how a path
// grows. Its state has one bit for each instruction that would accept the text read so far, and
// one more for a match that lies wholly inside that text.
type regexMatcher struct{ prog *syntax.Prog }

func newRegexMatcher(pattern string) (regexMatcher, bool) {
	if _, ok := operand.JavaRegex(pattern); !ok {
		return regexMatcher{}, false
	}
	parsed, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return regexMatcher{}, false
	}
	prog, err := syntax.Compile(parsed.Simplify())
	return regexMatcher{prog}, err == nil
}

// After the instructions' bits come "matched inside" and the kind of the text's first character.
func (m regexMatcher) bits() int { return len(m.prog.Inst) + 3 }

const noRune = -1

func (m regexMatcher) first(state []bool) rune {
	switch n := len(m.prog.Inst); {
	case state[n+1]:
		return '0'
	case state[n+2]:
		return ' '
	}
	return noRune
}

func (m regexMatcher) start([]bool) {}

func (m regexMatcher) prepend(state []bool, element Segment) {
	text := element.String()
	if m.first(state) != noRune {
		text += " "
	}
	n := len(m.prog.Inst)
	next := make([]bool, n)
	for i := len(text) - 1; i >= 0; i-- {
		c := rune(text[i])
		context := syntax.EmptyOpContext(c, m.first(state))
		for pc := range m.prog.Inst {
			inst := &m.prog.Inst[pc]
			next[pc] = consumes(inst, c) && m.accepts(inst.Out, state, context, make([]bool, n))
		}
		state[n] = state[n] || m.accepts(uint32(m.prog.Start), state, context, make([]bool, n))
		copy(state, next)
		state[n+1], state[n+2] = syntax.IsWordChar(c), !syntax.IsWordChar(c)
	}
}

func (m regexMatcher) matches(state []bool) bool {
	n := len(m.prog.Inst)
	context := syntax.EmptyOpContext(noRune, m.first(state))
	return state[n] || m.accepts(uint32(m.prog.Start), state, context, make([]bool, n))
}

func consumes(inst *syntax.Inst, c rune) bool {
	switch inst.Op {
	case syntax.InstRune, syntax.InstRune1:
		return inst.MatchRune(c)
	case syntax.InstRuneAny, syntax.InstRuneAnyNotNL:
		return true
	default:
		return false
	}
}

// accepts reports whether the program, from pc, matches a start of the text read so far.
func (m regexMatcher) accepts(pc uint32, state []bool, context syntax.EmptyOp, visited []bool) bool {
	if visited[pc] {
		return false
	}
	visited[pc] = true
	switch inst := &m.prog.Inst[pc]; inst.Op {
	case syntax.InstMatch:
		return true
	case syntax.InstAlt, syntax.InstAltMatch:
		return m.accepts(inst.Out, state, context, visited) || m.accepts(inst.Arg, state, context, visited)
	case syntax.InstCapture, syntax.InstNop:
		return m.accepts(inst.Out, state, context, visited)
	case syntax.InstEmptyWidth:
		return syntax.EmptyOp(inst.Arg)&^context == 0 && m.accepts(inst.Out, state, context, visited)
	default:
		return state[pc]
	}
}
