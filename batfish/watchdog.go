package batfish

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"time"
)

// A watchdog ends a request when no byte has moved for a while. A limit on the whole request
// would also end a large transfer that is going well.
type watchdog struct{ next http.RoundTripper }

type patienceKey struct{}

func withPatience(ctx context.Context, patience time.Duration) context.Context {
	return context.WithValue(ctx, patienceKey{}, patience)
}

type silenceError struct{ patience time.Duration }

func (e silenceError) Error() string { return fmt.Sprintf("no reply for %v", e.patience) }

func (w watchdog) RoundTrip(req *http.Request) (*http.Response, error) {
	patience, _ := req.Context().Value(patienceKey{}).(time.Duration)
	ctx, cancel := context.WithCancelCause(req.Context())
	timer := time.AfterFunc(patience, func() { cancel(silenceError{patience}) })
	alive := func() { timer.Reset(patience) }
	finish := func() { timer.Stop(); cancel(nil) }

	req = req.WithContext(ctx)
	if req.Body != nil && req.Body != http.NoBody {
		req.Body = &watchedBody{ReadCloser: req.Body, alive: alive, closed: func() {}}
	}
	reply, err := w.next.RoundTrip(req)
	if err != nil {
		finish()
		return nil, err
	}
	reply.Body = &watchedBody{ReadCloser: reply.Body, alive: alive, closed: finish}
	return reply, nil
}

type watchedBody struct {
	io.ReadCloser
	alive, closed func()
}

func (b *watchedBody) Read(p []byte) (int, error) {
	b.alive()
	return b.ReadCloser.Read(p)
}

func (b *watchedBody) Close() error {
	defer b.closed()
	return b.ReadCloser.Close()
}
