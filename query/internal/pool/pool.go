// Package pool puts questions to snapshots on several Batfish servers. It uploads a snapshot where it is
// needed, moves the jobs of a failed server to the others, and deletes what it uploaded.
package pool

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"bonsai/batfish"
	"bonsai/internal/trace"
)

// JobsPerServer bounds the jobs in flight. Batfish runs one at a time; a few more keep it busy
// while answers travel.
const JobsPerServer = 4

// A Snapshot is something to upload and ask. Its address is its identity: it is uploaded once to each server.
type Snapshot struct {
	Files func() (batfish.Files, error)
}

// Options name the servers, and who hears how the work goes. The callbacks may be nil.
type Options struct {
	Servers  []*batfish.Client
	Progress batfish.Progress
	Warn     func(message string)
}

// A Pool is safe for concurrent use. It must be closed.
type Pool struct {
	options Options
	slots   chan struct{}

	mu        sync.Mutex
	servers   []*server
	uploaded  []*batfish.Snapshot
	questions int

	speaking sync.Mutex // the user's callbacks never overlap
}

// An upload returns a snapshot that is ready on one server. The first call does the work.
type upload func() (*batfish.Snapshot, error)

type server struct {
	client   *batfish.Client
	slots    chan struct{}
	busy     int
	failure  error
	prepared map[*Snapshot]upload
}

// New contacts no server.
func New(options Options) *Pool {
	p := &Pool{options: options, slots: make(chan struct{}, JobsPerServer*len(options.Servers))}
	for _, client := range options.Servers {
		p.servers = append(p.servers, &server{
			client: client, slots: make(chan struct{}, JobsPerServer), prepared: map[*Snapshot]upload{},
		})
	}
	return p
}

// Questions counts the questions answered so far.
func (p *Pool) Questions() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.questions
}

// Report tells the user how far a stage has come.
func (p *Pool) Report(stage string, done, total int) {
	if p.options.Progress != nil {
		p.speaking.Lock()
		defer p.speaking.Unlock()
		p.options.Progress(stage, done, total)
	}
}

// Warn tells the user of trouble that does not stop the work.
func (p *Pool) Warn(format string, args ...any) {
	if p.options.Warn != nil {
		p.speaking.Lock()
		defer p.speaking.Unlock()
		p.options.Warn(fmt.Sprintf(format, args...))
	}
}

// Each runs count tasks, enough at once to keep all servers busy, and stops at the first error.
func (p *Pool) Each(ctx context.Context, stage string, count int, task func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cap(p.slots))
	var mu sync.Mutex
	done := 0
	for i := range count {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := task(ctx, i); err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			done++
			p.Report(stage, done, count)
			return nil
		})
	}
	return group.Wait()
}

// Flows asks a question whose answer is packets and their paths.
func (p *Pool) Flows(ctx context.Context, s *Snapshot, question []byte) (flows []trace.Flow, err error) {
	err = p.Ask(ctx, s, question, func(answer []byte) (err error) {
		flows, err = trace.Flows(answer)
		return err
	})
	return flows, err
}

// Ask tries one server after another until one gives an answer that read accepts.
func (p *Pool) Ask(ctx context.Context, s *Snapshot, question []byte, read func(answer []byte) error) error {
	return p.run(ctx, s, func(client *batfish.Client, stored *batfish.Snapshot) error {
		answer, err := stored.Ask(ctx, question)
		if err != nil {
			return err
		}
		return unreadable(client, read(answer))
	})
}

// unreadable blames the server for an error, if there is one, in reading its answer.
func unreadable(client *batfish.Client, err error) error {
	if err == nil {
		return nil
	}
	return &batfish.Error{URL: client.URL(), Op: "answer a question", Message: err.Error()}
}

// A job is work on a snapshot that is ready. A [*batfish.Error] from it means that the server failed.
type job func(*batfish.Client, *batfish.Snapshot) error

func (p *Pool) run(ctx context.Context, s *Snapshot, work job) error {
	// Waiting here, not at a server, leaves the choice of server until one has room.
	if err := acquire(ctx, p.slots); err != nil {
		return err
	}
	defer func() { <-p.slots }()
	for {
		srv, prepared, err := p.assign(ctx, s)
		if err != nil {
			return err
		}
		err = srv.run(ctx, prepared, work)
		failed := ctx.Err() == nil && errors.As(err, new(*batfish.Error)) && !NeverSettles(err)
		p.release(srv, failed, err)
		if !failed {
			return err
		}
	}
}

var oscillation = regexp.MustCompile(`no stable solution|fixed point topology|OSPF did not converge`)

// NeverSettles reports whether err is Batfish giving up on a data plane. Another server would too.
func NeverSettles(err error) bool {
	failure, ok := errors.AsType[*batfish.Error](err)
	return ok && oscillation.MatchString(failure.Message)
}

func acquire(ctx context.Context, slots chan struct{}) error {
	select {
	case slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (srv *server) run(ctx context.Context, prepared upload, work job) error {
	if err := acquire(ctx, srv.slots); err != nil {
		return err
	}
	defer func() { <-srv.slots }()
	stored, err := prepared()
	if err != nil {
		return err
	}
	return work(srv.client, stored)
}

// assign picks the least busy server, counting an upload as a few jobs.
func (p *Pool) assign(ctx context.Context, s *Snapshot) (*server, upload, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	load := func(srv *server) int {
		if srv.prepared[s] == nil {
			return srv.busy + JobsPerServer - 1
		}
		return srv.busy
	}
	var best *server
	var failures []error
	for _, srv := range p.servers {
		if srv.failure != nil {
			failures = append(failures, srv.failure)
		} else if best == nil || load(srv) < load(best) {
			best = srv
		}
	}
	if best == nil {
		return nil, nil, errors.Join(failures...)
	}
	if best.prepared[s] == nil {
		best.prepared[s] = sync.OnceValues(func() (*batfish.Snapshot, error) { return p.prepare(ctx, best.client, s) })
	}
	best.busy++
	return best, best.prepared[s], nil
}

func (p *Pool) release(srv *server, failed bool, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	srv.busy--
	if err == nil {
		p.questions++
	}
	if failed && srv.failure == nil {
		srv.failure = err
		if slices.ContainsFunc(p.servers, func(other *server) bool { return other.failure == nil }) {
			p.Warn("%v; its jobs move to the other servers", err)
		}
	}
}

func (p *Pool) prepare(ctx context.Context, client *batfish.Client, s *Snapshot) (*batfish.Snapshot, error) {
	files, err := s.Files()
	if err != nil {
		return nil, err
	}
	stored, err := client.UploadScratch(ctx, files)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	p.uploaded = append(p.uploaded, stored)
	var progress batfish.Progress
	if p.questions == 0 && len(p.uploaded) == 1 { // later, the count of questions says more
		progress = p.Report
	}
	p.mu.Unlock()
	if err := stored.Parse(ctx, batfish.ParseOptions{Progress: progress}); err != nil {
		return nil, err
	}
	return stored, stored.ComputeDataPlane(ctx, progress)
}

// Close deletes what was uploaded. No question may be in flight.
func (p *Pool) Close(ctx context.Context) {
	var deleting errgroup.Group
	deleting.SetLimit(8 * cap(p.slots))
	for _, stored := range p.uploaded {
		deleting.Go(func() error {
			err := stored.Delete(ctx)
			if errors.Is(err, context.Canceled) { // interrupted just now: Delete allows for that if it knows
				err = stored.Delete(ctx)
			}
			if err != nil {
				p.Warn("the network %s may be left in Batfish: %v", stored.Network(), err)
			}
			return nil
		})
	}
	_ = deleting.Wait() // failures were reported above
}
