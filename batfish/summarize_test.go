package batfish

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

var summaries = map[string]string{
	"":                               "",
	"Network 'n' already exists!":    "Network 'n' already exists!",
	"java.lang.NullPointerException": "NullPointerException",
	"\xeb":                           "?",
	"<h1>Oops</h1>":                  "",
	"a\x1b[0m\r\nb":                  "a [0m b",
	"x.OuterException: Job failed\n\tat a.B$1.c(B.java:1)\nCaused by: x.MiddleException: m\n\t... 3 more\nCaused by: x.RootError: the root\n\t... 4 more": "Job failed: the root",
	"x.OuterException: Failed: the root\nCaused by: x.RootException: the root":                                                                            "Failed: the root",
	"x.OuterException: " + strings.Repeat("é", 500) + "\nCaused by: x.RootException: the root":                                                            strings.Repeat("é", 130) + "...: the root",
}

func TestSummarize(t *testing.T) {
	for text, want := range summaries {
		if got := summarize(text); got != want {
			t.Errorf("summarize(%q) = %q, want %q", text, got, want)
		}
	}
}

func FuzzSummarize(f *testing.F) {
	for text := range summaries {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got := summarize(text)
		if !utf8.ValidString(got) || utf8.RuneCountInString(got) > maxSummary || strings.ContainsFunc(got, unicode.IsControl) {
			t.Errorf("not one short line: %q", got)
		}
	})
}
