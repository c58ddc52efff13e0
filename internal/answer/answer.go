// Package answer reads Batfish's answer documents from a model folder and cuts them into their
// items, the rows of a table or the nodes of the VI model, without decoding those.
package answer

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// The answers that a model folder can hold. The first four may be required.
const (
	VIModel         = "viModel"
	Layer3Edges     = "layer3Edges"
	BGPSessions     = "bgpSessionCompatibility"
	FileParseStatus = "fileParseStatus"
	OSPFEdges       = "ospfEdges"
	InitIssues      = "initIssues"
	VXLANEdges      = "vxlanEdges"
	EVPNVNIs        = "evpnL3VniProperties"
)

// MaxSize bounds an unpacked answer: some thirty times the VI model of 2,400 routers.
const MaxSize = 8 << 30

var errTooLarge = fmt.Errorf("unpacks to more than the limit of %d GiB", MaxSize>>30)

// A Document is one answer. Head, the items joined by commas (nodes with their names), and Tail
// give a document equal to the one that was read.
type Document struct {
	Path       string
	Head, Tail string
	Items      []Item
}

// An Item is a row of a table or, with its Name, a node of the VI model.
type Item struct {
	Name string
	JSON string
}

// Find returns the path of the named answer, packed or not.
func Find(files fs.FS, name string) (string, error) {
	plain := "answers/" + name + ".json"
	for _, path := range []string{plain + ".gz", plain} {
		if _, err := fs.Stat(files, path); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s: %w", plain, fs.ErrNotExist)
}

// Text returns the named answer of a model folder as Batfish served it, and the file's path.
func Text(files fs.FS, name string) (text, path string, err error) {
	path, err = Find(files, name)
	if err != nil {
		return "", "", err
	}
	data, err := fs.ReadFile(files, path)
	if err != nil {
		return "", "", err
	}
	text, err = unpack(data)
	if err != nil {
		return "", "", fmt.Errorf("%s: %w", path, err)
	}
	return text, path, nil
}

// Read reads the named answer of a model folder.
func Read(files fs.FS, name string) (*Document, error) {
	text, path, err := Text(files, name)
	if err != nil {
		return nil, err
	}
	doc, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	doc.Path = path
	return doc, nil
}

func unpack(data []byte) (string, error) {
	if !bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		return string(data), nil
	}
	packed, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return "", err
	}
	// The trailer states the size, which saves regrowing. Deflate cannot exceed about 1,032 to 1.
	const maxRatio = 1032
	var text strings.Builder
	text.Grow(min(int(binary.LittleEndian.Uint32(data[len(data)-4:])), maxRatio*len(data)))
	if _, err := io.Copy(&text, io.LimitReader(packed, MaxSize+1)); err != nil {
		return "", fmt.Errorf("damaged gzip data: %w", err)
	}
	if text.Len() > MaxSize {
		return "", errTooLarge
	}
	return text.String(), nil
}
