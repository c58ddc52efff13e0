package main

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"bonsai/query"
	"bonsai/vi"
)

// This file holds what reach, check, ask and verify share.

func viaFlag() cli.Flag {
	return &cli.StringFlag{Name: "via", Usage: "ask about `WHAT`: slices, or the full network (full)",
		DefaultText: "whichever is sooner"}
}

func packetFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "src-ip", Usage: "the packet's source address `IP`", DefaultText: "198.51.100.1"},
		&cli.StringFlag{Name: "protocol", Usage: "the packet's protocol `P`: tcp, udp, icmp or a number",
			DefaultText: "tcp with --port, else udp"},
		&cli.StringFlag{Name: "port", Usage: "the packet's destination port `N`",
			DefaultText: "443 for tcp, 33434 for udp"},
	}
}

// A traceInput is what a command needs to follow one packet.
type traceInput struct {
	destinations []netip.Prefix
	packet       query.Packet
	model        *vi.Model
	options      query.Options
}

func readTraceInput(s *session) (*traceInput, error) {
	destinations, err := s.destinations()
	if err != nil {
		return nil, err
	}
	packet, err := s.packet()
	if err != nil {
		return nil, err
	}
	model, options, err := s.queryInput()
	return &traceInput{destinations, packet, model, options}, err
}

// outcomesText names a disposition once if it has many lengths, as the paths through an overlay can.
func outcomesText(outcomes []query.Outcome, joint string) string {
	var words []string
	for _, same := range gather(outcomes, func(o query.Outcome) string { return o.Disposition }) {
		var lengths []string
		for _, o := range same {
			lengths = append(lengths, strconv.Itoa(o.Nodes))
			if len(same) <= 2 {
				words = append(words, fmt.Sprintf("%s (%s)", o.Disposition, count(o.Nodes, "router")))
			}
		}
		if len(same) > 2 {
			words = append(words, fmt.Sprintf("%s (%s routers)", same[0].Disposition, strings.Join(lengths, ", ")))
		}
	}
	return strings.Join(words, joint)
}

func whereText(work query.Work) string {
	if work.Via == query.FullNetwork {
		return "the full network (" + work.Why + ")"
	}
	return fmt.Sprintf("%s of at most %d of the %d routers",
		count(work.Snapshots, "snapshot"), work.Largest, work.Routers)
}

func workText(work query.Work) string {
	return fmt.Sprintf("%s in %s: %s to %s.", count(work.Classes, "class"), count(work.Shapes, "shape"),
		count(work.Questions, "question"), whereText(work))
}
