package main

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"go4.org/netipx"

	"bonsai/query"
)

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
	var causes []query.Cause
	for _, o := range open {
		causes = append(causes, o.Causes...)
	}
	lines := causeLines(l, causes)
	for _, line := range lines[:l.limit(len(lines), 3)] {
		fmt.Fprintf(w, "  one way drops packets, because %s\n", line)
	}
}
