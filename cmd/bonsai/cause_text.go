package main

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"

	"go4.org/netipx"

	"bonsai/query"
)

// fewAlike is how many causes that differ only by addresses are each given a line.
const fewAlike = 3

var addressText = regexp.MustCompile(`\d+(\.\d+){3}(/\d+)?`)

func detailOf(c query.Cause) string { return c.Kind + " " + c.Detail }

func patternOf(c query.Cause) string { return addressText.ReplaceAllString(detailOf(c), "") }

// causeLines has a line for each. The same line of config on several routers is one cause.
func causeLines(l lister, causes []query.Cause) (lines []string) {
	for _, alike := range gather(causes, patternOf) {
		distinct := gather(alike, detailOf)
		if len(distinct) > fewAlike && !l.all {
			rest := slices.Concat(distinct[1:]...)
			lines = append(lines, causeLine(l, distinct[0]),
				fmt.Sprintf("%s: the same with other addresses, %d times%s",
					routersText(l, rest), len(distinct)-1, placesText(l, rest)))
			continue
		}
		for _, same := range distinct {
			lines = append(lines, causeLine(l, same))
		}
	}
	return lines
}

func causeLine(l lister, same []query.Cause) string {
	var neighbours, interfaces []string
	for _, c := range same {
		neighbours, interfaces = append(neighbours, c.Neighbours...), append(interfaces, c.Interfaces...)
	}
	slices.Sort(neighbours)
	slices.Sort(interfaces)
	line := routersText(l, same) + ": " + same[0].Detail
	if len(neighbours) > 0 {
		line += " " + l.names(slices.Compact(neighbours))
	}
	if len(interfaces) > 0 {
		line += " on " + l.names(slices.Compact(interfaces))
	}
	return line + placesText(l, same)
}

func routersText(l lister, causes []query.Cause) string {
	var routers []string
	for _, c := range causes {
		routers = append(routers, c.Router)
	}
	return l.names(unique(routers))
}

func placesText(l lister, causes []query.Cause) string {
	var places []string
	for _, c := range causes {
		if c.Line > 0 {
			places = append(places, fmt.Sprint(c.File, ":", c.Line))
		} else if c.File != "" {
			places = append(places, c.File)
		}
	}
	if places = unique(places); len(places) == 0 {
		return ""
	}
	return " (" + some(places, l.limit(len(places), 1)) + ")"
}

// unique keeps the first of each.
func unique(words []string) (first []string) {
	for _, same := range gather(words, func(word string) string { return word }) {
		first = append(first, same[0])
	}
	return first
}

// subnetRanges is addressRanges, but writes all the hosts of a subnet as that subnet.
func subnetRanges(blocks []netip.Prefix) []string {
	words := addressRanges(blocks)
	for i, word := range words {
		if hosts, err := netipx.ParseIPRange(word); err == nil {
			if subnet, ok := netipx.IPRangeFrom(hosts.From().Prev(), hosts.To().Next()).Prefix(); ok {
				words[i] = subnet.String()
			}
		}
	}
	return words
}
