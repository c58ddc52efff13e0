package picture

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed pane.js
	paneJS string
	//go:embed traffic.js
	trafficJS string
	//go:embed page.js
	pageJS string
)

// WriteHTML writes one page that loads nothing else. Names reach it only as JSON data.
func (p *Picture) WriteHTML(w io.Writer) error {
	page, err := template.New("page").Parse(pageHTML)
	if err != nil {
		return err
	}
	var colours []string
	for _, shape := range p.Shapes {
		for len(shape.GroupOf) > 0 && len(colours) <= slices.Max(shape.GroupOf) {
			colours = append(colours, colour(len(colours)))
		}
	}
	return page.Execute(w, map[string]any{
		"Signature": Signature, "Picture": p, "Colours": colours,
		"Style": template.CSS(pageCSS), "Script": template.JS(paneJS + trafficJS + pageJS),
	})
}
