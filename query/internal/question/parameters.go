package question

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"bonsai/internal/trace"
)

// A reader checks a parameter's value, and returns it in the form to send, or nil to leave it out.
type reader func(value any) (any, error)

// parameters lists all that an object may hold. As in Batfish, the case of a name matters.
type parameters map[string]reader

func (p parameters) read(value any) (any, error) {
	fields, ok := value.(object)
	if !ok {
		return nil, fmt.Errorf("%s is not a JSON object", encode(value))
	}
	for _, name := range sortedKeys(fields) {
		if p[name] == nil {
			return nil, fmt.Errorf("%q is not one of the parameters: %s", name, strings.Join(sortedKeys(p), ", "))
		}
		checked, err := p[name](fields[name])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if fields[name] = checked; checked == nil {
			delete(fields, name)
		}
	}
	return fields, nil
}

var (
	ofEveryQuestion = parameters{
		"class": text, "differential": never(underChange), "includeOneTableKeys": anything,
		"assertion":  empty("it does not keep the number of routers, routes or paths; use check --policy"),
		"exclusions": empty("a row stands for a group, all of which an exclusion would hide; leave it out"),
	}
	pathConstraints = parameters{
		"startLocation": text, "endLocation": text, "transitLocations": text, "forbiddenLocations": text,
	}
	// The destination of a packet is checked once the slice is known.
	headers       = headersWith(text)
	filterHeaders = headersWith(addresses)

	rib = oneOf(map[string]string{"MAIN": "", "BGP": losingRoutes, "EVPN": losingRoutes})

	prefixMatchType = oneOf(map[string]string{
		"EXACT": "", "LONGEST_PREFIX_MATCH": "",
		"LONGER_PREFIXES":  otherDestinations + ", and longer prefixes belong to others; ask for each with --dst",
		"SHORTER_PREFIXES": "it may lack routes that a longer prefix hides; ask for each prefix with --dst",
	})
)

const losingRoutes = "it keeps the routes that routers forward by, and may lack those that lose; ask for the main RIB"

func headersWith(dstIPs reader) parameters {
	p := parameters{"dstIps": dstIPs, "srcIps": addresses}
	for name := range strings.FieldsSeq(`applications dscps dstPorts ecns flowStates fragmentOffsets icmpCodes icmpTypes
		ipProtocols packetLengths srcPorts tcpFlags`) {
		p[name] = anything
	}
	return p
}

func anything(value any) (any, error) { return value, nil }

// text leaves out an empty one, for which Batfish takes the default.
func text(value any) (any, error) {
	s, ok := value.(string)
	if !ok {
		return nil, fmt.Errorf("%s is not a string", encode(value))
	}
	if s == "" {
		return nil, nil
	}
	return s, nil
}

func positive(value any) (any, error) {
	n, err := strconv.ParseFloat(strings.TrimSpace(fmt.Sprint(value)), 64)
	if err != nil || n < 1 || n > math.MaxInt32 || n != math.Trunc(n) {
		return nil, fmt.Errorf("%s is not a whole number above 0", encode(value))
	}
	return int(n), nil
}

// never is for a flag that must be off. Batfish also takes a string, or any number but 0, for true.
func never(reason string) reader {
	return func(value any) (any, error) {
		_, isNumber := value.(float64)
		switch word := strings.ToLower(strings.TrimSpace(fmt.Sprint(value))); {
		case word == "false" || word == "" || isNumber && word == "0":
			return nil, nil
		case word == "true" || isNumber:
			return nil, notKept(reason)
		}
		return nil, fmt.Errorf("%s is neither true nor false", encode(value))
	}
}

func empty(reason string) reader {
	return func(value any) (any, error) {
		if list, ok := value.([]any); ok && len(list) == 0 {
			return nil, nil
		}
		return nil, notKept(reason)
	}
}

// oneOf reads a name in any letter case. It refuses those that have a reason.
func oneOf(reasons map[string]string) reader {
	return func(value any) (any, error) {
		name := strings.ToUpper(strings.TrimSpace(fmt.Sprint(value)))
		reason, known := reasons[name]
		switch {
		case !known:
			return nil, fmt.Errorf("%s is not one of %s", encode(value), strings.Join(sortedKeys(reasons), ", "))
		case reason != "":
			return nil, notKept(reason)
		}
		return name, nil
	}
}

func actions(value any) (any, error) {
	if _, err := text(value); err != nil {
		return nil, err
	}
	known := map[string]string{}
	for _, name := range slices.Concat([]string{"SUCCESS", "FAILURE", trace.Loop}, trace.Success, trace.Failure) {
		known[name] = ""
	}
	chosen := map[string]bool{}
	for word := range strings.SplitSeq(strings.Trim(fmt.Sprint(value), ", "), ",") {
		name, err := oneOf(known)(word)
		if err != nil {
			return nil, err
		}
		chosen[fmt.Sprint(name)] = true
	}
	if maps.Equal(chosen, map[string]bool{trace.Loop: true}) {
		return nil, notKept(otherDestinations +
			", and Batfish ignores the destination when asked for loops alone; use check")
	}
	return strings.Join(sortedKeys(chosen), ","), nil
}

var (
	// A location or an address group starts with a letter, a quote, an @, or the / of a pattern.
	literalAddresses = regexp.MustCompile(`^(?:\d/\d|[\d.:,&\\()\s-])*$`)
	function         = regexp.MustCompile(`@\w+`)
)

func addresses(value any) (any, error) {
	if s, ok := value.(string); ok && !literalAddresses.MatchString(s) {
		return nil, notKept(fmt.Sprintf("it may lack the interfaces that give %q its addresses; give plain addresses",
			s))
	}
	return text(value)
}

func filters(value any) (any, error) {
	for _, name := range function.FindAllString(strings.ToLower(fmt.Sprint(value)), -1) {
		if name != "@in" && name != "@out" {
			return nil, unknownFunction(name)
		}
	}
	return text(value)
}

func unknownFunction(name string) error {
	return notKept("it may lack what " + name + " picks; give names, or a /regular expression/")
}
