package batfish

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"
)

// Batfish makes a file name of each name, with an ending and in base64, and that must fit in 255 bytes.
var maxNameBytes = map[string]int{"network": 183, "snapshot": 165}

// checkName refuses a name that cannot be one segment of a URL's path, or that Batfish cannot store.
func checkName(kind, name string) error {
	if strings.Trim(name, ". ") == "" || strings.ContainsAny(name, `/\`) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%q cannot name a %s: it needs a letter or a digit, and no slash", name, kind)
	}
	if limit := maxNameBytes[kind]; len(name) > limit {
		return fmt.Errorf("%.40q... cannot name a %s: Batfish can store no more than %d bytes of one", name, kind,
			limit)
	}
	return nil
}

func networkPath(name string) string { return "/networks/" + url.PathEscape(name) }

// CreateNetwork creates a network, unless it exists.
func (c *Client) CreateNetwork(ctx context.Context, name string) error {
	if err := checkName("network", name); err != nil {
		return err
	}
	// Batfish would make the network, and then fail to form its URL.
	if strings.ContainsAny(name, "{}") {
		return fmt.Errorf("%q cannot name a network: Batfish takes { and } for a template", name)
	}
	// Batfish lets two simultaneous creations both succeed, and the second drops the first one's snapshots.
	_, err, _ := c.creating.Do(name, func() (any, error) { return nil, c.createNetwork(ctx, name) })
	if ctx.Err() == nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)) {
		return c.CreateNetwork(ctx, name) // it was another caller's context that ended
	}
	return err
}

func (c *Client) createNetwork(ctx context.Context, name string) error {
	op := "create network " + name
	body, err := c.do(ctx, request{op: op, method: http.MethodPost, path: "/networks", query: map[string]string{"name": name}})
	switch {
	case nameTaken(err):
		return nil
	case hasStatus(err, http.StatusNotFound), hasStatus(err, http.StatusMethodNotAllowed), len(body) > 0 && !gjson.ValidBytes(body):
		return c.failure(op, notBatfish)
	}
	return err
}

// DeleteNetwork deletes a network with all its snapshots. One that is absent is no error.
func (c *Client) DeleteNetwork(ctx context.Context, name string) error {
	if err := checkName("network", name); err != nil {
		return err
	}
	return c.remove(ctx, "delete network "+name, networkPath(name))
}

func (c *Client) remove(ctx context.Context, op, path string) error {
	_, err := c.do(ctx, request{op: op, method: http.MethodDelete, path: path})
	if hasStatus(err, http.StatusNotFound) {
		return nil
	}
	return err
}

// Networks lists the names of the networks that the API key may see.
func (c *Client) Networks(ctx context.Context) ([]string, error) {
	return c.list(ctx, "list networks", "/networks", "#.name")
}

// Snapshots lists the names of a network's snapshots, newest first. The error wraps
// [ErrNotFound] if there is no such network.
func (c *Client) Snapshots(ctx context.Context, network string) ([]string, error) {
	if err := checkName("network", network); err != nil {
		return nil, err
	}
	names, err := c.list(ctx, "list the snapshots of "+network, networkPath(network)+"/snapshots", "@this")
	return names, c.orNotFound(ctx, err, fmt.Sprintf("network %q", network))
}

func (c *Client) list(ctx context.Context, op, path, selector string) ([]string, error) {
	body, err := c.do(ctx, request{op: op, method: http.MethodGet, path: path, json: true})
	if err != nil {
		return nil, err
	}
	var names []string
	for _, name := range gjson.GetBytes(body, selector).Array() {
		names = append(names, name.String())
	}
	return names, nil
}

// orNotFound turns a 404 into ErrNotFound, once it is clear that the 404 came from Batfish.
func (c *Client) orNotFound(ctx context.Context, err error, what string) error {
	if !hasStatus(err, http.StatusNotFound) {
		return err
	}
	if _, err := c.Version(ctx); err != nil {
		return err
	}
	return fmt.Errorf("%s: %w at %s", what, ErrNotFound, c.url)
}

func (c *Client) handle(network, name string) (*Snapshot, error) {
	if err := checkName("network", network); err != nil {
		return nil, err
	}
	if err := checkName("snapshot", name); err != nil {
		return nil, err
	}
	return &Snapshot{client: c, network: network, name: name}, nil
}

// Snapshot finds a stored snapshot. The error wraps [ErrNotFound] if there is none.
func (c *Client) Snapshot(ctx context.Context, network, name string) (*Snapshot, error) {
	s, err := c.handle(network, name)
	if err != nil {
		return nil, err
	}
	if _, err := s.status(ctx); err != nil {
		return nil, c.orNotFound(ctx, err, fmt.Sprintf("snapshot %q of network %q", name, network))
	}
	return s, nil
}

// Upload stores files as a new snapshot, creating the network if need be. It does not parse them.
// The error wraps [ErrExists] if the name is taken.
func (c *Client) Upload(ctx context.Context, network, name string, files Files) (*Snapshot, error) {
	s, err := c.handle(network, name)
	if err != nil {
		return nil, err
	}
	packed, err := files.zip()
	if err != nil {
		return nil, err
	}
	if err := c.CreateNetwork(ctx, network); err != nil {
		return nil, err
	}
	_, err = c.do(ctx, request{op: "upload snapshot " + name, method: http.MethodPost, path: s.path(),
		body: packed, heavy: true})
	if nameTaken(err) {
		return nil, fmt.Errorf("snapshot %q of network %q %w", name, network, ErrExists)
	} else if err != nil {
		return nil, err
	}
	return s, nil
}
