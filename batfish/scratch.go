package batfish

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
)

// The names of what bonsai puts in Batfish for its own use.
const (
	scratchPrefix  = "bonsai-scratch-"    // and an ID: a network with one snapshot
	cachePrefix    = "bonsai-parse-cache" // and a week: a network that holds parsed files
	questionPrefix = "bonsai-"            // and an ID
	// Batfish forgets the parsed files that are older than a network's oldest snapshot, so each
	// cache has an empty one, named by this and its week.
	holdPrefix = "week-"
)

// A running bonsai writes the time into each snapshot that it is using.
const (
	heartbeatKey   = "bonsai-in-use"
	heartbeatEvery = 30 * time.Second
	heartbeatLasts = 5 * time.Minute
)

// newID returns an ID that tells when it was made.
func newID() string { return uuid.Must(uuid.NewV7()).String() }

// madeAt is the time in an ID. It is long ago for the IDs of earlier releases, which hold none.
func madeAt(id string) time.Time {
	parsed, err := uuid.Parse(id)
	if err != nil || parsed.Version() != 7 {
		return time.Time{}
	}
	return time.Unix(parsed.Time().UnixTime())
}

// idAfter returns the ID in a name that is the prefix and an ID.
func idAfter(prefix, name string) (string, bool) {
	id, ok := strings.CutPrefix(name, prefix)
	return id, ok && len(id) == len(uuid.Nil.String()) && uuid.Validate(id) == nil
}

func thisWeek() int64 { return time.Now().Unix() / (7 * 24 * 60 * 60) }

// UploadScratch stores files in a new network of their own, which [Snapshot.Delete] deletes too.
// It does not parse them. Until it is deleted or the program ends, [Clean] spares it.
func (c *Client) UploadScratch(ctx context.Context, files Files) (*Snapshot, error) {
	s := &Snapshot{client: c, network: scratchPrefix + newID(), name: "scratch", scratch: true}
	return uploadInUse(ctx, s, files)
}

// UploadCached is [Client.UploadScratch] in a network that lasts for the week, so that a parse with
// [ParseOptions.Reuse] skips the files that an earlier one saw. Batfish keeps every upload until its
// network is deleted: see [ExpireParseCaches].
func (c *Client) UploadCached(ctx context.Context, files Files) (*Snapshot, error) {
	week := strconv.FormatInt(thisWeek(), 10)
	network := cachePrefix + "-" + week
	_, err := c.Upload(ctx, network, holdPrefix+week, Files{"configs/empty": nil})
	var s *Snapshot
	if err == nil || errors.Is(err, ErrExists) {
		s, err = uploadInUse(ctx, &Snapshot{client: c, network: network, name: newID()}, files)
	}
	if err == nil {
		if _, err = s.status(ctx); err != nil {
			_ = s.Delete(ctx)
		}
	}
	// The network belongs to another API key, or was cleaned away during the upload.
	if hasStatus(err, http.StatusForbidden) || hasStatus(err, http.StatusNotFound) {
		return c.UploadScratch(ctx, files)
	} else if err != nil {
		return nil, err
	}
	return s, nil
}

func uploadInUse(ctx context.Context, s *Snapshot, files Files) (*Snapshot, error) {
	if _, err := s.client.Upload(ctx, s.network, s.name, files); err != nil {
		tidy, cancel := briefly(ctx)
		defer cancel()
		_ = s.Delete(tidy) // the upload's failure is the one to report
		return nil, err
	}
	ctx, release := context.WithCancel(context.WithoutCancel(ctx))
	s.release = &release
	go keepInUse(ctx, s, heartbeatEvery)
	return s, nil
}

func keepInUse(ctx context.Context, s *Snapshot, every time.Duration) {
	for pause(ctx, every) == nil {
		_, err := s.client.do(ctx, request{
			method: http.MethodPut, path: s.path() + "/objects", query: map[string]string{"key": heartbeatKey},
			body: fmt.Append(nil, time.Now().Unix()),
		})
		if hasStatus(err, http.StatusNotFound) {
			return
		}
	}
}

// lastHeartbeat is long ago for a snapshot that has had none.
func lastHeartbeat(ctx context.Context, s *Snapshot) (time.Time, error) {
	body, err := s.client.do(ctx, request{
		op: "look up snapshot " + s.name, method: http.MethodGet, path: s.path() + "/objects",
		query: map[string]string{"key": heartbeatKey},
	})
	if hasStatus(err, http.StatusNotFound) {
		err = nil
	}
	seconds, _ := strconv.ParseInt(string(body), 10, 64)
	return time.Unix(seconds, 0), err
}
