// Package vi reads a model: a snapshot's files together with Batfish's answers about them. It
// decodes Batfish's vendor-independent (VI) model into a typed network, in which whatever it does
// not understand is marked opaque, never skipped.
package vi

import (
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"

	"bonsai/internal/answer"
	"bonsai/internal/ir"
)

// A Model is an opened model folder. It is safe for concurrent use, and keeps what it has read.
type Model struct {
	name   string
	files  fs.FS
	failed []string

	mu      sync.Mutex
	answers map[string]func() (*answer.Document, error)
	nodes   func() (*answer.Nodes, error)

	decoding sync.Mutex
	network  *ir.Network
}

// Open opens the model folder dir. It reads no answer yet. It refuses a model from [Pull] whose
// snapshot has been edited.
func Open(dir string) (*Model, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, err
	}
	if err := checkCurrent(dir); err != nil {
		return nil, err
	}
	return OpenFS(os.DirFS(dir), dir)
}

// OpenFS opens the model folder at the root of files. Errors call it by name.
func OpenFS(files fs.FS, name string) (*Model, error) {
	m := &Model{name: name, files: files, answers: map[string]func() (*answer.Document, error){}}
	if _, err := answer.Find(files, answer.VIModel); err != nil {
		return nil, fmt.Errorf("%s is not a model folder: %w", name, err)
	}
	m.nodes = sync.OnceValues(func() (*answer.Nodes, error) {
		nodes, err := answer.ReadNodes(files, nodesAsText)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return nodes, nil
	})
	return m, nil
}

// nodesAsText is how much of a VI model is too little to be worth packing.
var nodesAsText = 32 << 20

// Nodes reads the VI model in far less memory than [Model.Answer] needs for it.
// The result's type is internal to bonsai and may change in any release.
func (m *Model) Nodes() (*answer.Nodes, error) { return m.nodes() }

// Name is the path or name that the model was opened by.
func (m *Model) Name() string { return m.name }

// Failed names the routers and the ends of cables that [Without] has taken down.
func (m *Model) Failed() []string { return slices.Clone(m.failed) }

// Files is the model folder: the user's files under snapshot/, and answers/.
func (m *Model) Files() fs.FS { return m.files }

// AnswerJSON returns one of Batfish's answers, such as "viModel" or "layer3Edges", as a JSON
// document. The error wraps [fs.ErrNotExist] if the model lacks it.
func (m *Model) AnswerJSON(name string) ([]byte, error) {
	text, _, err := answer.Text(m.files, name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.name, err)
	}
	return []byte(text), nil
}

// Answer reads one of Batfish's answers. The error wraps [fs.ErrNotExist] if the model lacks it.
// The result's type is internal to bonsai and may change in any release; [Model.AnswerJSON] is stable.
func (m *Model) Answer(name string) (*answer.Document, error) {
	m.mu.Lock()
	read, ok := m.answers[name]
	if !ok {
		read = sync.OnceValues(func() (*answer.Document, error) {
			doc, err := answer.Read(m.files, name)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", m.name, err)
			}
			return doc, nil
		})
		m.answers[name] = read
	}
	m.mu.Unlock()
	return read()
}
