package answer

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unsafe"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
)

// Nodes is a VI model, as a [Document] has it, except that few of its nodes are held as text. The
// text of 10,000 routers is over 2 GB.
type Nodes struct {
	Path       string
	Head, Tail string
	List       []Node
}

// A Node is a node of the VI model.
type Node struct {
	Name   string
	text   string
	packed []byte
}

// Packed reports whether each call of JSON makes a new text.
func (n Node) Packed() bool { return n.packed != nil }

// JSON returns the node's text.
func (n Node) JSON() string {
	if !n.Packed() {
		return n.text
	}
	text, _ := s2.Decode(nil, n.packed) // it is what Encode gave
	return asString(text)
}

// asString takes over bytes that nothing else refers to.
func asString(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// chunkSize is how much of an answer is unpacked at a time.
const chunkSize = 4 << 20

// ReadNodes reads the VI model of a model folder. It packs the nodes that follow the first
// asText bytes.
func ReadNodes(files fs.FS, asText int) (*Nodes, error) {
	path, err := Find(files, VIModel)
	if err != nil {
		return nil, err
	}
	file, err := files.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	nodes := &Nodes{Path: path}
	var scratch []byte
	nodes.Head, nodes.Tail, err = scan(file, chunkSize, func(item Item) {
		node := Node{Name: strings.Clone(item.Name)}
		if asText -= len(item.JSON); asText >= 0 {
			node.text = item.JSON
		} else {
			scratch = s2.Encode(scratch[:cap(scratch)], unsafe.Slice(unsafe.StringData(item.JSON), len(item.JSON)))
			node.packed = append(node.packed, scratch...)
		}
		nodes.List = append(nodes.List, node)
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return nodes, nil
}

// scan is [Parse] for a stream, gzipped or not, that is read chunk by chunk.
func scan(file io.Reader, chunk int, each func(Item)) (head, tail string, err error) {
	r, err := unpacking(file)
	if err != nil {
		return "", "", err
	}
	var s splitter
	// Small at first, since most models are.
	for size, total, last := min(chunk, 64<<10), 0, false; !last; size = max(min(4*size, chunk), len(s.text)) {
		text := append(make([]byte, 0, len(s.text)+size), s.text...)
		for len(text) < cap(text) && !last {
			n, err := r.Read(text[len(text):cap(text)])
			if last = errors.Is(err, io.EOF); err != nil && !last {
				return "", "", fmt.Errorf("damaged gzip data: %w", err)
			}
			text, total = text[:len(text)+n], total+n
		}
		if total > MaxSize {
			return "", "", errTooLarge
		}
		s.text = asString(text)
		if err := s.run(last); err != nil {
			return "", "", err
		}
		for _, item := range s.items {
			each(item)
		}
		s.dropItems()
	}
	doc, err := s.document()
	if err != nil {
		return "", "", err
	}
	return strings.Clone(doc.Head), strings.Clone(doc.Tail), nil
}

func unpacking(file io.Reader) (io.Reader, error) {
	r := bufio.NewReaderSize(file, 64<<10)
	if magic, _ := r.Peek(2); string(magic) != "\x1f\x8b" {
		return r, nil
	}
	return gzip.NewReader(r)
}
