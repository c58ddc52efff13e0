// Package usertext reads files that people saved: policies, questions and baselines.
package usertext

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// maxSize is far above any policy or question, and keeps a wrong file from being read as one.
const maxSize = 4 << 20

// tidy undoes what editors and web pages do to text.
var tidy = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\ufeff", "", "\u200b", "")

// markdownFence comes along when text is copied from a page's source.
var markdownFence = regexp.MustCompile("(?m)^```[a-z]*$")

// Decode returns a file that a person saved as plain UTF-8.
func Decode(data []byte) ([]byte, error) {
	if len(data) > maxSize {
		return nil, fmt.Errorf("it is larger than %d MB", maxSize>>20)
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	var decoder transform.Transformer = transform.Nop
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		decoder = utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM).NewDecoder()
	case starts("\xfe\xff"), starts("\x00"): // without a mark, the zero half of an ASCII letter tells
		decoder = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	case starts("\xff\xfe"), len(data) > 1 && data[1] == 0:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	}
	text, _, err := transform.Bytes(decoder, data)
	if err != nil {
		return nil, err
	}
	text = []byte(strings.TrimRight(tidy.Replace(string(text)), "\x1a")) // DOS ends a file with Ctrl-Z
	if !utf8.Valid(text) {
		line := LineAt(text, bytes.IndexRune(text, utf8.RuneError))
		return nil, fmt.Errorf("line %d is not UTF-8; save the file as UTF-8", line)
	}
	return markdownFence.ReplaceAll(text, nil), nil
}

// LineAt returns the number of the line that an offset is on.
func LineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }
