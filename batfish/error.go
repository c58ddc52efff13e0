package batfish

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/go-resty/resty/v2"
)

// These errors mean that Batfish works and the caller's input is at fault. None is an [*Error].
var (
	ErrNotFound    = errors.New("not found in Batfish")
	ErrExists      = errors.New("already exists in Batfish")
	ErrBadQuestion = errors.New("not a question that this Batfish accepts")
)

// An Error says that Batfish failed or could not be reached.
type Error struct {
	URL     string // the service, without credentials
	Op      string // what was being done, such as "parse snapshot lab"
	Status  int    // the HTTP status, if that is how it failed
	Message string // the cause on one line, without a Java stack

	mayPass bool // the same request may succeed in a moment
	// Batfish's statuses do not tell these from other failures; only its text does.
	nameTaken, badQuestion, snapshotBusy bool
	sameJob                              string // the ID of an equal job that is queued already
}

var (
	duplicateJob = regexp.MustCompile(`duplicate of existing WorkID: '([0-9a-f-]+)'`)
	snapshotBusy = regexp.MustCompile(`while other (work is incomplete|dependent work exists)|Dataplaning is already in queue`)
)

func (e *Error) Error() string {
	return fmt.Sprintf("Batfish at %s: could not %s: %s", e.URL, e.Op, e.Message)
}

const notBatfish = "the reply is not from Batfish's v2 service; check the URL's port and path"

func (c *endpoint) failure(op, message string) *Error {
	return &Error{URL: c.url, Op: op, Message: c.redact(message)}
}

// redact hides credentials: Batfish repeats a key that it refuses.
func (c *endpoint) redact(text string) string {
	for _, secret := range c.secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[hidden]")
		}
	}
	return text
}

// explain shortens Batfish's own text. Redacting comes first, as the cut could split a secret.
func (c *endpoint) explain(text string) string { return summarize(c.redact(text)) }

func (c *endpoint) transportFailure(op string, err error) *Error {
	if wrapper := (*url.Error)(nil); errors.As(err, &wrapper) {
		err = wrapper.Err
	}
	message := err.Error()
	var netErr *net.OpError
	switch {
	case untrusted(err):
		message += "; for a private CA, give its certificate file"
	case errors.As(err, new(silenceError)):
		message += "; if it is only slow, raise the timeout"
	case errors.As(err, &netErr) && netErr.Op == "dial":
		message = fmt.Sprintf("cannot connect (%v); is Batfish running?", netErr.Err)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), netErr != nil:
		message = "the connection broke before the reply was whole; Batfish may have stopped or run out of memory"
	}
	e := c.failure(op, message)
	e.mayPass = transient(0, err)
	return e
}

func untrusted(err error) bool { return errors.As(err, new(*tls.CertificateVerificationError)) }

func (c *endpoint) statusFailure(op string, reply *resty.Response) *Error {
	status := reply.StatusCode()
	message := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", status, http.StatusText(status)))
	switch text := c.explain(reply.String()); {
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		message = "the API key is missing or was refused (" + message + ")"
	case status/100 == 3:
		message += " to " + c.explain(reply.Header().Get("Location")) + "; redirects are not followed, so give the final URL"
	case text != "" && text != message:
		message += ": " + text
	}
	if wait := retryAfter(reply); wait > 0 {
		message += fmt.Sprintf("; it asks to be tried again in %v", wait.Round(time.Second))
	}
	e := c.failure(op, message)
	e.Status, e.mayPass = status, transient(status, nil) && !turnedAway(reply)
	if match := duplicateJob.FindStringSubmatch(reply.String()); match != nil {
		e.sameJob = match[1]
	}
	e.snapshotBusy = snapshotBusy.MatchString(reply.String())
	e.nameTaken = status == http.StatusBadRequest && strings.Contains(reply.String(), "already exists")
	e.badQuestion = strings.Contains(reply.String(), "Could not parse JSON question")
	return e
}

func hasStatus(err error, status int) bool {
	var e *Error
	return errors.As(err, &e) && e.Status == status
}

func mayPass(err error) bool {
	var e *Error
	return errors.As(err, &e) && e.mayPass
}

func nameTaken(err error) bool {
	var e *Error
	return errors.As(err, &e) && e.nameTaken
}
