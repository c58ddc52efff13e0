package batfish

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"
)

const parallelDownloads = 8

// briefly gives a moment for tidying up, even after ctx is cancelled, and keeps Ctrl-C quick.
func briefly(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 400*time.Millisecond)
}

// A Snapshot is a snapshot stored in Batfish. It is safe for concurrent use.
type Snapshot struct {
	client        *Client
	network, name string
	scratch       bool                // the network exists for this snapshot alone
	release       *context.CancelFunc // if set, stops marking the snapshot as in use
}

// Network is the name of the snapshot's network.
func (s *Snapshot) Network() string { return s.network }

// Name is the snapshot's name.
func (s *Snapshot) Name() string { return s.name }

func (s *Snapshot) path() string {
	return networkPath(s.network) + "/snapshots/" + url.PathEscape(s.name)
}

// status is how far Batfish has come with the snapshot: UNINITIALIZED, PARSED and so on.
func (s *Snapshot) status(ctx context.Context) (string, error) {
	body, err := s.client.do(ctx, request{op: "look up snapshot " + s.name, method: http.MethodGet, path: s.path(), json: true})
	return gjson.GetBytes(body, "initializationMetadata.currentStatus").String(), err
}

// Delete deletes the snapshot. One that is absent is no error. So that it can be deferred, it
// still tries for a moment when ctx has been cancelled.
func (s *Snapshot) Delete(ctx context.Context) error {
	if s.release != nil {
		(*s.release)()
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = briefly(ctx)
		defer cancel()
	}
	if s.scratch {
		return s.client.DeleteNetwork(ctx, s.network)
	}
	return s.client.remove(ctx, "delete snapshot "+s.name, s.path())
}

// Download fetches the snapshot's files as Batfish stored them, under the limits of [ReadFiles].
// The progress function may be nil.
func (s *Snapshot) Download(ctx context.Context, progress Progress) (Files, error) {
	op := "download snapshot " + s.name
	body, err := s.client.do(ctx, request{op: op, method: http.MethodGet, path: s.path() + "/input/list", json: true, heavy: true})
	if err != nil {
		return nil, err
	}
	var listed []entry
	for _, object := range gjson.ParseBytes(body).Array() {
		listed = append(listed, entry{name: object.Get("key").String(), size: object.Get("size").Uint()})
	}
	entries, err := admit(listed)
	if err != nil {
		return nil, fmt.Errorf("snapshot %q: %w", s.name, err)
	}
	var mu sync.Mutex
	files := Files{}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelDownloads)
	for _, e := range entries {
		group.Go(func() error {
			data, err := s.client.do(ctx, request{
				op: op, method: http.MethodGet, path: s.path() + "/input", query: map[string]string{"key": e.name}, heavy: true,
			})
			if err != nil {
				return err
			}
			if uint64(len(data)) != e.size {
				return s.client.failure(op, fmt.Sprintf("%q came as %d bytes of %d", e.name, len(data), e.size))
			}
			mu.Lock()
			defer mu.Unlock()
			files[e.name] = data
			progress.report("downloading files", len(files), len(entries))
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return files, nil
}
