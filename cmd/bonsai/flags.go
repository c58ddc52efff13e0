package main

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/emit"
	"bonsai/internal/dst"
	"bonsai/query"
)

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print one JSON document on stdout", DisableDefaultText: true}
}

func dstFlag(usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: "dst", Usage: usage}
}

func keepFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "keep",
		Usage: "the `ROUTERS` that stay themselves, such as waypoints and sources"}
}

func outputFlag(usage string) cli.Flag {
	return &cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: usage, TakesFile: true}
}

// output reads -o, which must be given.
func (s *session) output() (string, error) {
	if s.String("output") == "" {
		return "", usageError(s.Context, errors.New("say where to write with -o"), false)
	}
	return s.String("output"), nil
}

// policy reads the statements in every file that a flag names.
func (s *session) policy(flag string) (policy []query.Statement, _ error) {
	for _, file := range s.StringSlice(flag) {
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, fmt.Errorf("--%s: %w", flag, err)
		}
		statements, err := query.ParsePolicy(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		policy = append(policy, statements...)
	}
	return policy, nil
}

// emitOptions reads --dst and --keep. It opens INPUT if they name routers.
func (s *session) emitOptions() (emit.Options, error) {
	destinations, err := s.destinations()
	if err != nil {
		return emit.Options{}, err
	}
	keep, err := keptRouters(s)
	return emit.Options{Destinations: destinations, Compress: compress.Options{Keep: keep},
		Progress: s.progress.step}, err
}

// destinations reads every --dst. It returns nil if there is none.
func (s *session) destinations() ([]netip.Prefix, error) {
	blocks, names, err := typedDestinations(s)
	if names == nil {
		return blocks, err
	}
	model, err := s.input()
	if err != nil {
		return nil, err
	}
	return destinationsIn(s, model)
}

func (s *session) packet() (query.Packet, error) {
	packet := query.Packet{Protocol: s.String("protocol")}
	if s.IsSet("src-ip") {
		blocks, err := dst.Parse(s.String("src-ip"))
		if err != nil {
			return packet, fmt.Errorf("--src-ip: %w", err)
		}
		if len(blocks) > 1 || !blocks[0].IsSingleIP() {
			return packet, fmt.Errorf("--src-ip %q: a packet has one source address", s.String("src-ip"))
		}
		packet.SrcIP = blocks[0].Addr()
	}
	if s.IsSet("port") {
		port, err := strconv.ParseUint(strings.TrimSpace(s.String("port")), 10, 16)
		if err != nil || port == 0 {
			return packet, fmt.Errorf("--port %q: it must be a number from 1 to 65535", s.String("port"))
		}
		packet.Port = int(port)
	}
	return packet, nil
}

// queryOptions says where and how to ask.
func (s *session) queryOptions() (query.Options, error) {
	via := query.Via(s.String("via"))
	if err := via.Validate(); err != nil {
		return query.Options{}, err
	}
	clients, err := s.clients()
	warn := func(message string) { s.progress.warn("%s", message) }
	return query.Options{Servers: clients, Via: via, Progress: s.progress.step, Warn: warn}, err
}

// clients returns a client for each --batfish, at least one. It contacts none of them.
func (s *session) clients() ([]*batfish.Client, error) {
	urls := strings.FieldsFunc(strings.Join(s.StringSlice("batfish"), ","),
		func(r rune) bool { return r == ',' || r == ' ' })
	if len(urls) == 0 {
		urls = []string{batfish.DefaultURL}
	}
	if s.Duration("timeout") <= 0 {
		return nil, fmt.Errorf("--timeout %v: it must be positive", s.Duration("timeout"))
	}
	var clients []*batfish.Client
	for _, url := range urls {
		client, err := batfish.New(batfish.Config{
			URL:     url,
			APIKey:  cmp.Or(s.String("api-key"), os.Getenv("BATFISH_API_KEY")),
			CAFile:  s.String("ca-file"),
			Timeout: s.Duration("timeout"),
		})
		if err != nil {
			return nil, err
		}
		clients = append(clients, client)
	}
	return clients, nil
}
