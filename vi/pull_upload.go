package vi

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/google/uuid"

	"bonsai/batfish"
)

// parseCacheNetwork outlives a pull, because Batfish keeps parsed files for reuse by network.
const parseCacheNetwork = "bonsai-parse-cache"

// reuseFrom is the snapshot size below which parsing is too quick to leave anything in Batfish for.
const reuseFrom = 64 << 10

// upload puts the files in Batfish, and reports whether their parse can be reused there.
func (p *puller) upload(ctx context.Context) (reuse bool, err error) {
	if p.size() >= reuseFrom {
		week := weekOf(time.Now())
		if err = p.holdParseCache(ctx, week); err == nil {
			p.snapshot, err = p.client.Upload(ctx, parseCacheNetwork, fmt.Sprintf("week-%d-%s", week, uuid.NewString()), p.files)
			return true, err
		}
		// Forbidden means that the network belongs to another API key.
		if failure := (*batfish.Error)(nil); !errors.As(err, &failure) || failure.Status != http.StatusForbidden {
			return false, err
		}
	}
	p.snapshot, err = p.client.UploadScratch(ctx, p.files)
	return false, err
}

func weekOf(t time.Time) int64 { return t.Unix() / (7 * 24 * 60 * 60) }

// holdParseCache keeps an empty snapshot for this week and the last. Batfish forgets the parsed
// files that are older than a network's oldest snapshot, so these set how long they last.
func (p *puller) holdParseCache(ctx context.Context, week int64) error {
	_, err := p.client.Upload(ctx, parseCacheNetwork, fmt.Sprintf("week-%d", week), batfish.Files{"configs/empty": nil})
	if errors.Is(err, batfish.ErrExists) {
		return nil
	} else if err != nil {
		return err
	}
	names, err := p.client.Snapshots(ctx, parseCacheNetwork)
	for _, name := range names {
		var made int64
		if _, err := fmt.Sscanf(name, "week-%d", &made); err != nil || made >= week-1 {
			continue
		}
		if old, err := p.client.Snapshot(ctx, parseCacheNetwork, name); err == nil {
			_ = old.Delete(ctx) // next week's first pull tries again
		}
	}
	return err
}

func (p *puller) size() int {
	size := 0
	for _, data := range p.files {
		size += len(data)
	}
	return size
}
