package bdd

import (
	"fmt"

	"bonsai/internal/ir"
)

// Trees memoises the digests of expressions, which name what no diagram expresses. It is not safe
// for concurrent use.
type Trees map[*ir.Expr]Digest

// Digest is equal for equal trees. That of nil is zero.
func (t Trees) Digest(e *ir.Expr) Digest {
	if digest, ok := t[e]; ok || e == nil {
		return digest
	}
	text := fmt.Appendf(nil, "%q %q", e.Class, e.Text)
	for _, item := range e.Items {
		text = fmt.Appendf(text, " %x", t.Digest(item))
	}
	for _, f := range e.Fields {
		text = fmt.Appendf(text, " %q:%x", f.Name, t.Digest(f.Value))
	}
	t[e] = DigestOf(string(text))
	return t[e]
}
