package main

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"text/tabwriter"
)

// count gives "1 class" or "2 classes".
func count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// some names the first few of a list, and counts the rest.
func some[T any](items []T, limit int) string {
	var words []string
	for _, item := range items[:min(limit, len(items))] {
		words = append(words, fmt.Sprint(item))
	}
	if len(items) > limit {
		return fmt.Sprintf("%s and %d more", strings.Join(words, ", "), len(items)-limit)
	}
	return strings.Join(words, ", ")
}

// columns aligns the tab-separated lines that rows writes.
func columns(w io.Writer, rows func(io.Writer)) {
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	rows(aligned)
	_ = aligned.Flush() // w is the session's buffer
}

var plainWord = regexp.MustCompile(`^[\w./:@%+=,][\w./:@%+=,-]*$`)

// shellWord quotes an argument of a command that the user may paste.
func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	if strings.HasPrefix(word, "-") {
		word = "./" + word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// gather puts the items of equal keys together, in the order in which the keys first occur.
func gather[T any](items []T, key func(T) string) (lists [][]T) {
	index := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, known := index[k]; !known {
			index[k], lists = len(lists), append(lists, nil)
		}
		lists[index[k]] = append(lists[index[k]], item)
	}
	return lists
}
