// Package dst reads destinations the way people type them.
package dst

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"net/netip"
	"regexp"
	"strings"

	"go4.org/netipx"
)

var (
	spacedJoint = regexp.MustCompile(`[\s\pZ]*([/-])[\s\pZ]*`)
	word        = regexp.MustCompile(`[^\s\pZ]+`)
	listItem    = regexp.MustCompile(`[^,;]+`)
)

// Parse reads IPv4 addresses, prefixes and ranges, apart by commas or spaces. A prefix may have
// host bits set, and a netmask or a wildcard mask for its length.
func Parse(text string) ([]netip.Prefix, error) {
	var all []netip.Prefix
	for _, item := range listItem.FindAllString(spacedJoint.ReplaceAllString(text, "$1"), -1) {
		words := word.FindAllString(item, -1)
		for i := 0; i < len(words); i++ {
			one := words[i]
			if i+1 < len(words) && !strings.ContainsAny(one, "/-") && looksLikeMask(words[i+1]) {
				i++
				one += "/" + words[i]
			}
			prefixes, err := parseOne(one)
			if err != nil {
				return nil, fmt.Errorf("%q: %w", one, err)
			}
			all = append(all, prefixes...)
		}
	}
	if len(all) == 0 {
		return nil, errors.New("no address given")
	}
	return all, nil
}

// looksLikeMask holds for the reserved addresses that no packet is routed to.
func looksLikeMask(text string) bool {
	return (strings.HasPrefix(text, "255.") || strings.HasPrefix(text, "0.")) && !strings.ContainsAny(text, "/-")
}

var errSyntax = errors.New("not an IPv4 address or prefix, such as 10.0.0.1 or 10.0.0.0/24")

func parseOne(text string) ([]netip.Prefix, error) {
	first, length, hasLength := strings.Cut(text, "/")
	first, _, isRange := strings.Cut(first, "-")
	address, err := netip.ParseAddr(strings.Trim(first, "[]"))
	switch {
	case err != nil:
		return nil, errSyntax
	case !address.Is4():
		return nil, errors.New("IPv6 is not supported, as Batfish computes no IPv6 routes")
	case isRange:
		span, err := netipx.ParseIPRange(text)
		if err != nil {
			return nil, errors.New("not a range from a lower IPv4 address to a higher one")
		}
		return span.Prefixes(), nil
	case !hasLength:
		length = "32"
	case strings.Contains(length, "."):
		if length, err = maskLength(address, length); err != nil {
			return nil, err
		}
	}
	prefix, err := netip.ParsePrefix(address.String() + "/" + length)
	if err != nil {
		return nil, errors.New("the prefix length must be from 0 to 32")
	}
	return []netip.Prefix{prefix.Masked()}, nil
}

func maskLength(address netip.Addr, text string) (string, error) {
	parsed, err := netip.ParseAddr(text)
	if err != nil || !parsed.Is4() {
		return "", errSyntax
	}
	mask := binary.BigEndian.Uint32(parsed.AsSlice())
	if mask == 0 && !address.IsUnspecified() {
		return "", errors.New("the mask 0.0.0.0 can mean /0 or /32: write the length")
	}
	for _, m := range []uint32{mask, ^mask} {
		if ones := bits.OnesCount32(m); ones == bits.LeadingZeros32(^m) {
			return fmt.Sprint(ones), nil
		}
	}
	return "", errors.New("the mask has gaps")
}
