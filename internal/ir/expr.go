package ir

import (
	"strconv"
	"strings"
)

// An Expr is a node of a routing policy, an ACL, a NAT rule or a track. Its class and field names
// are Batfish's, checked against the schema in package vi. Named structures are inlined and equal
// trees are shared, so two Exprs of one network are the same tree if they are the same pointer.
//
// Methods accept a nil Expr, which is an absent field.
type Expr struct {
	Class string
	// Text is a scalar's value, or what an opaque node did not understand.
	Text   string
	Items  []*Expr
	Fields []Field
}

// A Field is a named child of an [Expr].
type Field struct {
	Name  string
	Value *Expr
}

// The classes that are not Batfish's.
const (
	Scalar = "scalar"
	List   = "list"
	// Opaque stands for a class or field that the schema lacks.
	Opaque = "opaque"
	// TooDeep stands for a reference that is circular or nested beyond the limit.
	TooDeep = "too deep"
)

// Field returns the named child. A reference's only field is "target", absent if undefined.
func (e *Expr) Field(name string) *Expr {
	if e != nil {
		for _, f := range e.Fields {
			if f.Name == name {
				return f.Value
			}
		}
	}
	return nil
}

// Kind returns the class.
func (e *Expr) Kind() string {
	if e == nil {
		return ""
	}
	return e.Class
}

// List returns the items of the named child.
func (e *Expr) List(name string) []*Expr {
	if child := e.Field(name); child != nil {
		return child.Items
	}
	return nil
}

// Str returns the text of the named child.
func (e *Expr) Str(name string) string {
	if child := e.Field(name); child != nil {
		return child.Text
	}
	return ""
}

// Is reports whether the named child is true.
func (e *Expr) Is(name string) bool { return e.Str(name) == "true" }

// Int returns the named child as a number.
func (e *Expr) Int(name string) (int64, bool) {
	n, err := strconv.ParseInt(e.Str(name), 10, 64)
	return n, err == nil
}

// Describe names the node for a message.
func (e *Expr) Describe() string {
	if e == nil {
		return "a missing expression"
	}
	if e.Class == Opaque || e.Class == TooDeep {
		return e.Text
	}
	return e.Class
}

// Walk visits once each node under e that seen lacks, and adds it to seen.
func (e *Expr) Walk(seen map[*Expr]bool, visit func(*Expr)) {
	if e == nil || seen[e] {
		return
	}
	seen[e] = true
	visit(e)
	for _, item := range e.Items {
		item.Walk(seen, visit)
	}
	for _, f := range e.Fields {
		f.Value.Walk(seen, visit)
	}
}

// A Named is a policy or ACL with the name that its router gives it. A nil Body means none.
type Named struct {
	Name string
	// Key is its name in the VI model, where Batfish may have wrapped a policy of its own around the user's.
	Key  string
	Body *Expr
}

// A Range is a closed range of numbers.
type Range struct{ Low, High uint64 }

// ParseRanges parses Batfish's notation for a set of numbers, such as "1-5,8".
func ParseRanges(s string) ([]Range, bool) {
	var ranges []Range
	for part := range strings.SplitSeq(s, ",") {
		first, last, isRange := strings.Cut(part, "-")
		if !isRange {
			last = first
		}
		low, errLow := strconv.ParseUint(first, 10, 64)
		high, errHigh := strconv.ParseUint(last, 10, 64)
		if errLow != nil || errHigh != nil {
			return nil, false
		}
		ranges = append(ranges, Range{low, high})
	}
	return ranges, true
}

func (r Range) String() string {
	if r.Low == r.High {
		return strconv.FormatUint(r.Low, 10)
	}
	return strconv.FormatUint(r.Low, 10) + "-" + strconv.FormatUint(r.High, 10)
}
