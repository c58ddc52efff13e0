package main

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"

	"bonsai/query"
)

func writeReachCSV(w io.Writer, rows []query.Row) error {
	out := csv.NewWriter(w)
	if err := out.Write([]string{"destination", "source", "disposition", "nodes", "either", "sampled"}); err != nil {
		return err
	}
	for _, row := range rows {
		var sampled string
		if row.Sampled.IsValid() {
			sampled = row.Sampled.String()
		}
		for _, destination := range addressRanges(row.Destinations) {
			for _, source := range row.Sources {
				for _, o := range row.Outcomes {
					line := []string{destination, asText(source), asText(o.Disposition), strconv.Itoa(o.Nodes), strconv.FormatBool(row.Either), sampled}
					if err := out.Write(line); err != nil {
						return err
					}
				}
			}
		}
	}
	out.Flush()
	return out.Error()
}

// asText keeps a spreadsheet from taking a name for a formula, a number or a date. Semicolons and
// tabs go too, as some spreadsheets split a line there and could find a formula after one.
func asText(name string) string {
	name = strings.NewReplacer(";", "\ufffd", "\t", "\ufffd", "\n", "\ufffd").Replace(printable(name))
	if name == "" || strings.ContainsAny(name[:1], "=+-@'. 0123456789") {
		return "'" + name
	}
	return name
}
