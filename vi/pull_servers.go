package vi

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bonsai/batfish"
)

// servers are the Batfish servers that have not failed during a pull. There is always one.
type servers struct {
	clients []*batfish.Client
	version string
	warn    func(message string)
}

// drop gives up on a server that failed, and returns nil if another can take over.
func (s *servers) drop(client *batfish.Client, err error) error {
	if !errors.As(err, new(*batfish.Error)) || len(s.clients) == 1 {
		return err
	}
	i := slices.Index(s.clients, client)
	s.clients = slices.Delete(slices.Clone(s.clients), i, i+1)
	s.warn(fmt.Sprintf("%v; trying %s", err, s.clients[0].URL()))
	return nil
}

// first runs work on the first server, and on the next as long as they fail.
func (s *servers) first(ctx context.Context, work func(*batfish.Client) error) (err error) {
	for {
		client := s.clients[0]
		if s.version, err = client.Version(ctx); err == nil {
			err = work(client)
		}
		if err == nil {
			return nil
		}
		if err := s.drop(client, err); err != nil {
			return err
		}
	}
}

// checkVersion keeps two releases of Batfish from each making a part of one model.
func (s *servers) checkVersion(ctx context.Context, client *batfish.Client) error {
	version, err := client.Version(ctx)
	if err == nil && version != s.version {
		message := fmt.Sprintf("it is release %s, and the pull began with %s", version, s.version)
		return &batfish.Error{URL: client.URL(), Op: "take a shard", Message: message}
	}
	return err
}

func outOfMemory(err error) bool {
	var failure *batfish.Error
	return errors.As(err, &failure) && strings.Contains(failure.Message, "it ran out of memory")
}
