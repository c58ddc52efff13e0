package answer

import (
	"bufio"
	"io"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
)

// Write packs an answer into the model folder dir, item by item. Items adds them, nodes with their
// names, and returns the document's tail.
func Write(dir, name, head string, items func(add func(item string)) (tail string, err error)) error {
	dir = filepath.Join(dir, "answers")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	file, err := os.Create(filepath.Join(dir, name+".json.gz"))
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 64<<10)
	packed, comma := gzip.NewWriter(buffered), ""
	write := func(text string) { _, _ = io.WriteString(packed, text) } // Close repeats the first error
	write(head)
	tail, err := items(func(item string) {
		write(comma)
		write(item)
		comma = ","
	})
	write(tail)
	// Of a full disk, each of these would tell.
	for _, finish := range []func() error{packed.Close, buffered.Flush, file.Close} {
		if failed := finish(); err == nil {
			err = failed
		}
	}
	return err
}
