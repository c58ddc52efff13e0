package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/query"
	"bonsai/vi"
)

// inputFlags returns a command's own flags with those of every command that takes an INPUT.
func inputFlags(own ...cli.Flag) []cli.Flag {
	return slices.Concat(own, []cli.Flag{
		jsonFlag(),
		&cli.StringFlag{Name: "network", Usage: "in place of INPUT, read from the network `NAME` in Batfish"},
		&cli.StringFlag{Name: "snapshot", Usage: "with --network, the snapshot's `NAME`"},
		&cli.BoolFlag{Name: "force", Usage: "have Batfish parse every file anew, even if none has changed",
			DisableDefaultText: true},
		&cli.IntFlag{Name: "shard", Usage: "have Batfish parse at most `N` configs at a time", DefaultText: "by size"},
	}, serverFlags())
}

// arguments returns the arguments that follow INPUT, one for each name, such as "A", "B".
func (s *session) arguments(names ...string) ([]string, error) {
	args := s.Args().Slice()
	stored := s.String("network") != "" || s.String("snapshot") != ""
	wanted := names
	if !stored {
		wanted = append([]string{"INPUT"}, names...)
	}
	var err error
	switch {
	case stored && (s.String("network") == "" || s.String("snapshot") == ""):
		err = errors.New("--network and --snapshot go together")
	case len(args) < len(wanted):
		err = fmt.Errorf("missing %s", strings.Join(wanted[len(args):], " "))
	case len(args) > len(wanted) && stored:
		err = errors.New("give INPUT or --network and --snapshot, not both")
	case len(args) > len(wanted):
		err = fmt.Errorf("unexpected argument %q; a value with spaces needs quotes", args[len(wanted)])
	default:
		return args[len(args)-len(names):], nil
	}
	return nil, usageError(s.Context, err, false)
}

// model opens INPUT, pulling it first unless it is a model folder, and returns the named arguments
// that follow it. A pull is slow, so read the other flags before.
func (s *session) model(names ...string) (*vi.Model, []string, error) {
	args, err := s.arguments(names...)
	if err != nil {
		return nil, nil, err
	}
	model, err := s.input()
	if err == nil && s.IsSet("fail") {
		model, err = s.without(model)
	}
	if err == nil {
		err = warnOfStrayDestinations(s, model)
	}
	return model, args, err
}

// input opens INPUT once, as a flag that names routers may need it before the command does.
func (s *session) input() (_ *vi.Model, err error) {
	if from := s.source(); from.Path == "" && (from.Network == "" || from.Snapshot == "") {
		if _, err := s.arguments(); err != nil {
			return nil, err
		}
	}
	if s.opened == nil {
		s.opened, err = s.open(s.source(), nil)
	}
	return s.opened, err
}

func failFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "fail", Usage: "take down these `ROUTERS`, or the cable at 'ROUTER[PORT]'"}
}

// without takes down what --fail names.
func (s *session) without(model *vi.Model) (*vi.Model, error) {
	clients, err := s.clients()
	if err != nil {
		return nil, err
	}
	failed, err := failedNames(s, model)
	if err != nil {
		return nil, fmt.Errorf("--fail: %w", err)
	}
	s.progress.step("Work out the failure", 0, 0)
	model, err = vi.Without(s.ctx, model, failed, clients[0])
	if err != nil {
		return nil, fmt.Errorf("--fail: %w", err)
	}
	s.progress.warn("down: %s", strings.Join(model.Failed(), ", "))
	return model, nil
}

// open opens a model folder, and pulls any other source, on top of an earlier model if base is not nil.
func (s *session) open(from vi.Source, base *vi.Model) (*vi.Model, error) {
	if written, err := emit.Slices(from.Path); err == nil && len(written) == 1 {
		s.progress.warn("%s is a slice: it stands for its network only for %s", from.Path,
			some(written[0].Destinations, 3))
	}
	if from.Network == "" && vi.IsModel(from.Path) {
		return vi.Open(from.Path)
	}
	pulled, err := s.pullFrom(from, "", base)
	if err != nil {
		return nil, err
	}
	return pulled.Model, nil
}

func (s *session) source() vi.Source {
	if s.String("network") != "" {
		return vi.Source{Network: s.String("network"), Snapshot: s.String("snapshot")}
	}
	return vi.Source{Path: s.Args().First()}
}

// pullFrom pulls into dir, or into the user's cache if dir is empty. The earlier model base may be nil.
func (s *session) pullFrom(from vi.Source, dir string, base *vi.Model) (*vi.Pulled, error) {
	clients, err := s.clients()
	if err != nil {
		return nil, err
	}
	return vi.Pull(s.ctx, clients[0], from, dir, vi.PullOptions{
		Force: s.Bool("force"), Base: base, Replicas: clients[1:], ShardFiles: s.Int("shard"),
		Progress: s.progress.step, Warn: func(message string) { s.progress.warn("%s", message) },
	})
}

// queryInput opens INPUT and says where to ask about it. Names are those of the arguments after INPUT.
func (s *session) queryInput(names ...string) (*vi.Model, query.Options, error) {
	options, err := s.queryOptions()
	if err != nil {
		return nil, options, err
	}
	model, _, err := s.model(names...)
	return model, options, err
}
