package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/urfave/cli/v2"

	"bonsai/emit"
	"bonsai/vi"
)

// A session is one run of a command: its flags and its output.
type session struct {
	*cli.Context
	ctx      context.Context
	progress *progress
	// opened is INPUT, once it has been opened.
	opened *vi.Model
}

// grace is how long an interrupted command may take to clean up.
const grace = 750 * time.Millisecond

// action runs a command in a session, and gives up on one that does not heed Ctrl-C in time.
func action(command func(*session) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		s := &session{Context: c, ctx: c.Context, progress: newProgress(c.App.ErrWriter)}
		defer s.progress.close()
		result := make(chan error, 1)
		go func() { result <- command(s) }()
		select {
		case err := <-result:
			return err
		case <-s.ctx.Done():
		}
		select {
		case err := <-result:
			return err
		case <-time.After(grace):
			return s.ctx.Err()
		}
	}
}

// print writes the command's result to stdout: with --json the document, otherwise the text.
func (s *session) print(document any, text func(io.Writer)) error {
	s.progress.clear()
	if s.Bool("json") {
		encoder := json.NewEncoder(s.App.Writer)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(document)
	}
	var page bytes.Buffer
	text(&page)
	_, err := io.WriteString(s.App.Writer, printable(page.String()))
	return err
}

// printable keeps a name from a config or a file from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// warnProblems prints the problems on stderr, for a command whose result has no place for them.
func (s *session) warnProblems(problems []emit.Problem) {
	for _, line := range problemLines(problems) {
		s.progress.warn("%s", line)
	}
}
