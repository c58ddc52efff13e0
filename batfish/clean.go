package batfish

import (
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// A Leftover is something that bonsai put in Batfish: a network, or a snapshot or question in one.
type Leftover struct {
	// Kind is "scratch", "parse cache" or "network of slices" for a network, else "slice" or "question".
	Kind    string `json:"kind"`
	Network string `json:"network"`
	Name    string `json:"name,omitempty"`
	// InUse says that a running bonsai may still need it.
	InUse   bool `json:"inUse"`
	Removed bool `json:"removed"`
}

// CleanOptions tune [Clean]. The zero value removes all that is not in use.
type CleanOptions struct {
	// Network, if set, is the only network to look at. Uploaded slices are looked for in it, or
	// else in the network "bonsai".
	Network string
	// DryRun removes nothing.
	DryRun bool
	// Force also removes what is in use.
	Force bool
}

// unmarkedLasts is how long what has no heartbeat counts as in use: a question, or a snapshot of an
// earlier release.
const unmarkedLasts = time.Hour

// slicesNetwork is where slices are uploaded by default.
const slicesNetwork = "bonsai"

var (
	cacheName = regexp.MustCompile(`^` + cachePrefix + `(-\d+)?$`)
	holdName  = regexp.MustCompile(`^` + holdPrefix + `\d+$`)
	// sliceName matches a class's folder and a hash of its files.
	sliceName = regexp.MustCompile(`^(\d+_){4}\d+-[0-9a-f]{12}$`)
)

// Clean removes what bonsai has left in Batfish, which it knows by name, and nothing else. It
// returns all that it found, also when it fails part way.
func Clean(ctx context.Context, c *Client, options CleanOptions) ([]Leftover, error) {
	networks := []string{options.Network}
	var err error
	if options.Network == "" {
		networks, err = c.Networks(ctx)
	} else {
		_, err = c.Snapshots(ctx, options.Network)
	}
	if err != nil {
		return nil, err
	}
	found := []Leftover{}
	for _, network := range slices.Sorted(slices.Values(networks)) {
		left, err := leftIn(ctx, c, network, network == options.Network || network == slicesNetwork)
		if hasStatus(err, http.StatusNotFound) {
			continue // its owner has just deleted it
		} else if err != nil {
			return found, err
		}
		for _, l := range left {
			if !options.DryRun && (options.Force || !l.InUse) {
				if err := c.remove(ctx, "delete "+l.Kind+" "+l.Network+"/"+l.Name, l.path()); err != nil {
					return found, err
				}
				l.Removed = true
			}
			found = append(found, l)
		}
	}
	return found, nil
}

func (l Leftover) path() string {
	switch l.Kind {
	case "slice":
		return networkPath(l.Network) + "/snapshots/" + url.PathEscape(l.Name)
	case "question":
		return networkPath(l.Network) + "/questions/" + l.Name
	}
	return networkPath(l.Network)
}

func leftIn(ctx context.Context, c *Client, network string, withSlices bool) ([]Leftover, error) {
	if id, scratch := idAfter(scratchPrefix, network); scratch || cacheName.MatchString(network) {
		own := Leftover{Kind: "parse cache", Network: network}
		if scratch {
			own.Kind = "scratch"
		}
		busy, err := inUse(ctx, c, network)
		own.InUse = busy || time.Since(madeAt(id)) < heartbeatLasts
		return []Leftover{own}, err
	}
	var left []Leftover
	questions, err := c.list(ctx, "list the questions of "+network, networkPath(network)+"/questions", "@this")
	if err != nil {
		return nil, err
	}
	for _, name := range questions {
		if id, ours := idAfter(questionPrefix, name); ours {
			recent := time.Since(madeAt(id)) < unmarkedLasts
			left = append(left, Leftover{Kind: "question", Network: network, Name: name, InUse: recent})
		}
	}
	if !withSlices {
		return left, nil
	}
	snapshots, err := c.list(ctx, "list the snapshots of "+network, networkPath(network)+"/snapshots", "@this")
	var uploaded []Leftover
	for _, name := range snapshots {
		if sliceName.MatchString(name) {
			uploaded = append(uploaded, Leftover{Kind: "slice", Network: network, Name: name})
		}
	}
	if network == slicesNetwork && len(uploaded) > 0 && len(uploaded) == len(snapshots) && len(left) == len(questions) {
		// Only deleting the network makes Batfish drop the uploaded zips.
		busy := slices.ContainsFunc(left, func(l Leftover) bool { return l.InUse })
		uploaded = append(uploaded, Leftover{Kind: "network of slices", Network: network, InUse: busy})
	}
	return append(left, uploaded...), err
}

// inUse reports whether a running bonsai has a snapshot in one of bonsai's own networks.
func inUse(ctx context.Context, c *Client, network string) (bool, error) {
	body, err := c.do(ctx, request{
		op: "list the snapshots of " + network, method: http.MethodGet, path: networkPath(network) + "/snapshots",
		query: map[string]string{"verbose": "true"}, json: true,
	})
	if err != nil {
		return false, err
	}
	for _, listed := range gjson.ParseBytes(body).Array() {
		s := &Snapshot{client: c, network: network, name: listed.Get("name").Str}
		if holdName.MatchString(s.name) {
			continue
		}
		lasts := heartbeatLasts
		if madeAt(s.name).IsZero() && madeAt(strings.TrimPrefix(network, scratchPrefix)).IsZero() {
			lasts = unmarkedLasts
		}
		beat, err := lastHeartbeat(ctx, s)
		if err != nil || time.Since(beat) < lasts ||
			time.Since(listed.Get("metadata.creationTimestamp").Time()) < lasts {
			return true, err
		}
	}
	return false, nil
}

// ExpireParseCaches deletes the networks of [Client.UploadCached] from earlier weeks, or all of
// them, apart from those in use. What it cannot delete is left for the next call.
func ExpireParseCaches(ctx context.Context, c *Client, all bool) {
	networks, _ := c.Networks(ctx)
	current := holdPrefix + strconv.FormatInt(thisWeek(), 10)
	for _, network := range networks {
		if !cacheName.MatchString(network) {
			continue
		}
		snapshots, err := c.Snapshots(ctx, network)
		fresh := slices.Contains(snapshots, current) || strings.HasSuffix(network, current[len(holdPrefix)-1:])
		if err != nil || fresh && !all {
			continue
		}
		if busy, err := inUse(ctx, c, network); err == nil && !busy {
			_ = c.DeleteNetwork(ctx, network)
		}
	}
}
