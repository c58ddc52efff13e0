package main

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
	"go4.org/netipx"

	"bonsai/internal/dst"
	"bonsai/query"
	"bonsai/vi"
)

// This file holds what reach, check, ask and verify share.

func viaFlag() cli.Flag {
	return &cli.StringFlag{Name: "via", Usage: "ask about `WHAT`: slices, or the full network (full)", DefaultText: "whichever is sooner"}
}

func packetFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "src-ip", Usage: "the packet's source address `IP`", DefaultText: "198.51.100.1"},
		&cli.StringFlag{Name: "protocol", Usage: "the packet's protocol `P`: tcp, udp, icmp or a number", DefaultText: "tcp with --port, else udp"},
		&cli.StringFlag{Name: "port", Usage: "the packet's destination port `N`", DefaultText: "443 for tcp, 33434 for udp"},
	}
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

// queryInput opens INPUT and says where to ask about it. Names are those of the arguments after INPUT.
func (s *session) queryInput(names ...string) (*vi.Model, query.Options, error) {
	options, err := s.queryOptions()
	if err != nil {
		return nil, options, err
	}
	model, _, err := s.model(names...)
	return model, options, err
}

// A traceInput is what a command needs to follow one packet.
type traceInput struct {
	destinations []netip.Prefix
	packet       query.Packet
	model        *vi.Model
	options      query.Options
}

func (s *session) traceInput() (*traceInput, error) {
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

// A lister writes lists and reports, cut short unless the user asked for --all.
type lister struct{ all bool }

func allFlag() cli.Flag {
	return &cli.BoolFlag{Name: "all", Usage: "cut no list short", DisableDefaultText: true}
}

func (l lister) limit(length, most int) int {
	if l.all || length <= most+1 {
		return length
	}
	return most
}

func (l lister) names(names []string) string { return some(names, l.limit(len(names), 3)) }

func (l lister) addresses(blocks []netip.Prefix) string { return l.names(addressRanges(blocks)) }

// addressRanges joins adjacent blocks: the hosts of a /24 are one range, but a dozen blocks.
func addressRanges(blocks []netip.Prefix) []string {
	var builder netipx.IPSetBuilder
	for _, block := range blocks {
		builder.AddPrefix(block)
	}
	set, _ := builder.IPSet() // results hold valid blocks only
	var words []string
	for _, r := range set.Ranges() {
		if prefix, ok := r.Prefix(); ok {
			words = append(words, strings.TrimSuffix(prefix.String(), "/32"))
		} else {
			words = append(words, r.String())
		}
	}
	return words
}

func (l lister) open(w io.Writer, open []query.Open) {
	if len(open) == 0 {
		return
	}
	fmt.Fprintf(w, "\nOPEN: for %s the configuration does not settle the answer, "+
		"and the real network could go another way.\n", count(len(open), "class"))
	reasons := func(o query.Open) string { return strings.Join(o.Reasons[:l.limit(len(o.Reasons), 1)], "; ") }
	byReason := gather(open, reasons)
	shown := l.limit(len(byReason), 5)
	for _, same := range byReason[:shown] {
		var addresses []string
		for _, o := range same {
			addresses = append(addresses, addressRanges(o.Destinations)...)
		}
		fmt.Fprintf(w, "  %s: %s\n", l.names(addresses), reasons(same[0]))
	}
	if shown < len(byReason) {
		fmt.Fprintf(w, "  and %d more; --all lists them\n", len(slices.Concat(byReason[shown:]...)))
	}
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
