package picture

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

const (
	paneSide   = 560.0
	paneMargin = 110.0 // room for names
	paneWidth  = paneSide + 2*paneMargin
	paneTop    = 60.0
)

// WriteSVG draws the network beside the slice of the first shape.
func (p *Picture) WriteSVG(out io.Writer) error {
	w, shape := bufio.NewWriter(out), p.Shapes[0]
	fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f" font-family="sans-serif" font-size="12">`+"\n",
		2*paneWidth, paneSide+paneTop+30)
	fmt.Fprintf(w, "<desc>%s</desc>\n<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n", Signature)
	p.writePane(w, 0, p.Title, p.Network, func(router int) string { return p.Routers[router] })
	p.writePane(w, paneWidth, "Its slice for "+shape.Prefix, shape.Slice, func(router int) string {
		return shape.label(p.Routers, router)
	})
	fmt.Fprintln(w, "</svg>")
	return w.Flush()
}

func (p *Picture) writePane(w io.Writer, left float64, title string, d Drawing, label func(router int) string) {
	const namedUpTo = 40
	shape := p.Shapes[0]
	at := func(i int) (x, y float64) {
		return left + paneMargin + d.At[i][0]*paneSide, paneTop + d.At[i][1]*paneSide
	}
	fmt.Fprintf(w, `<text x="%.0f" y="28" font-size="17" text-anchor="middle">%s: %d routers, %d links</text>`+"\n",
		left+paneWidth/2, escapeXML(title), len(d.Routers), len(d.Links))
	fmt.Fprintf(w, `<g stroke="#5a645f" stroke-opacity="%.2f">`+"\n", max(0.02, min(0.6, 3/math.Sqrt(float64(len(d.Links))))))
	for _, link := range d.Links {
		x1, y1 := at(link[0])
		x2, y2 := at(link[1])
		fmt.Fprintf(w, `<path d="M%.0f %.0fL%.0f %.0f"/>`+"\n", x1, y1, x2, y2)
	}
	fmt.Fprintln(w, "</g>")
	radius := max(2.5, min(11, 75/math.Sqrt(float64(len(d.Routers)))))
	for i, router := range d.Routers {
		ring := "white"
		if slices.Contains(shape.Slice.Routers, router) {
			ring = "black"
		}
		x, y := at(i)
		fmt.Fprintf(w, `<circle cx="%.1f" cy="%.1f" r="%.1f" fill="%s" stroke="%s"><title>%s</title></circle>`+"\n",
			x, y, radius, colour(shape.GroupOf[router]), ring, escapeXML(label(router)))
		if len(d.Routers) <= namedUpTo {
			fmt.Fprintf(w, `<text x="%.1f" y="%.1f">%s</text>`+"\n", x+radius+4, y+4, escapeXML(label(router)))
		}
	}
}

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder does not fail
	return escaped.String()
}
