package picture

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"
)

// WriteDOT writes the network and the slice of the first shape for Graphviz to lay out.
func (p *Picture) WriteDOT(out io.Writer) error {
	w, shape := bufio.NewWriter(out), p.Shapes[0]
	fmt.Fprintf(w, "// %s\ngraph bonsai {\n  node [style=filled];\n", Signature)
	cluster := func(id, title string, d Drawing, label func(router int) string) {
		fmt.Fprintf(w, "  subgraph cluster_%s {\n    label=%s;\n", id, quoteDOT(title))
		for i, router := range d.Routers {
			fmt.Fprintf(w, "    %s%d [label=%s, fillcolor=\"%s\"];\n", id, i, quoteDOT(label(router)), colour(shape.GroupOf[router]))
		}
		for _, link := range d.Links {
			fmt.Fprintf(w, "    %s%d -- %s%d;\n", id, link[0], id, link[1])
		}
		fmt.Fprintln(w, "  }")
	}
	cluster("network", p.Title, p.Network, func(router int) string { return p.Routers[router] })
	cluster("slice", "Its slice for "+shape.Prefix, shape.Slice, func(router int) string {
		return shape.label(p.Routers, router)
	})
	fmt.Fprintln(w, "}")
	return w.Flush()
}

// Graphviz reads both backslash codes and HTML entities inside a quoted label.
var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "<", "&lt;", ">", "&gt;")

func quoteDOT(text string) string {
	return `"` + strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, dotEscapes.Replace(text)) + `"`
}
