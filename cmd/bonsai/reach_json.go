package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"

	"bonsai/query"
)

// writeReachJSON writes a row at a time, as those of a large network come to hundreds of megabytes.
func writeReachJSON(w io.Writer, result *query.Reachability) error {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	frame := *result
	frame.Results = []query.Row{}
	if err := encoder.Encode(frame); err != nil {
		return err
	}
	const opening = `"results":[`
	head, tail, _ := bytes.Cut(bytes.Clone(encoded.Bytes()), []byte(opening))

	out := bufio.NewWriter(w) // it keeps the first error for Flush
	_, _ = out.WriteString(string(head) + opening)
	for i := range result.Results {
		if encoded.Reset(); i > 0 {
			encoded.WriteByte(',')
		}
		if err := encoder.Encode(&result.Results[i]); err != nil {
			return err
		}
		_, _ = out.Write(bytes.TrimSpace(encoded.Bytes()))
	}
	_, _ = out.Write(tail)
	return out.Flush()
}
