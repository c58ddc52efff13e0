package naming

import (
	"cmp"
	"strings"
	"unicode"
)

// Stem is what the names of routers with one job share: dc1-leaf of dc1-leaf2a, and tor of tor-3-1.
func Stem(name string) string {
	end, letters := 0, 0
	for i, r := range name {
		switch {
		case unicode.IsLetter(r):
			letters++
		case unicode.IsDigit(r) && (letters > 1 || letters == 1 && end == 0):
			end, letters = i, 0
		case unicode.IsDigit(r):
			letters = 0
		}
	}
	return cmp.Or(strings.TrimRight(name[:end], "-_."), name)
}
