package batfish

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/go-resty/resty/v2"
	"github.com/tidwall/gjson"
)

// heavyFactor stretches the timeout for requests that can meet a Batfish hard at work.
const heavyFactor = 10

// An endpoint sends requests to one URL, and words their failures.
type endpoint struct {
	rest    *resty.Client
	url     string
	timeout time.Duration
	secrets []string
}

type request struct {
	op          string // what the request is for, to follow "could not"
	method      string
	path        string
	query       map[string]string
	body        []byte
	contentType string
	json        bool // the reply must be whole JSON
	heavy       bool
}

func newREST(transport http.RoundTripper) *resty.Client {
	return resty.New().
		SetTransport(watchdog{transport}).
		SetLogger(silent{}).
		// A redirect would carry the API key to another host, and turn a POST into a GET.
		SetRedirectPolicy(resty.RedirectPolicyFunc(func(*http.Request, []*http.Request) error {
			return http.ErrUseLastResponse
		})).
		SetResponseBodyLimit(math.MaxInt32). // Batfish holds an answer in one Java string
		SetRetryCount(3).
		SetRetryWaitTime(100 * time.Millisecond).
		SetRetryMaxWaitTime(maxRetryAfter).
		SetRetryAfter(func(_ *resty.Client, reply *resty.Response) (time.Duration, error) {
			return retryAfter(reply), nil // zero stands for the usual backoff
		}).
		AddRetryCondition(func(reply *resty.Response, err error) bool {
			// A POST that seems to have failed may have taken, so its caller decides.
			if reply == nil || reply.Request.Method == http.MethodPost && !turnedAway(reply) {
				return false
			}
			return transient(reply.StatusCode(), err) && retryAfter(reply) <= maxRetryAfter
		})
}

// maxRetryAfter is the longest wait that a server can ask for. Beyond it the request fails at once.
const maxRetryAfter = 5 * time.Minute

// retryAfter is how long a reply asks us to wait, in seconds or until a date.
func retryAfter(reply *resty.Response) time.Duration {
	value := reply.Header().Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	date, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	return max(0, time.Until(date))
}

// turnedAway reports whether a reply says that the request was not carried out, and may be sent again.
func turnedAway(reply *resty.Response) bool {
	return reply.StatusCode() == http.StatusTooManyRequests ||
		reply.StatusCode() == http.StatusServiceUnavailable && reply.Header().Get("Retry-After") != ""
}

// transient reports whether the same request may succeed in a moment.
func transient(status int, err error) bool {
	if err != nil {
		return !errors.As(err, new(silenceError)) && !untrusted(err) && !errors.Is(err, resty.ErrResponseBodyTooLarge)
	}
	switch status {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	return false
}

// do sends a request and returns the body of a successful reply.
func (c *endpoint) do(ctx context.Context, r request) ([]byte, error) {
	patience := c.timeout
	if r.heavy {
		patience *= heavyFactor
	}
	call := c.rest.R().SetContext(withPatience(ctx, patience)).SetQueryParams(r.query)
	if r.body != nil {
		call.SetBody(r.body).SetHeader("Content-Type", cmp.Or(r.contentType, "application/octet-stream"))
	}
	reply, err := call.Execute(r.method, r.path)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		return nil, c.transportFailure(r.op, err)
	case !reply.IsSuccess():
		return nil, c.statusFailure(r.op, reply)
	case r.json && !gjson.ValidBytes(reply.Body()):
		if bytes.HasPrefix(bytes.TrimSpace(reply.Body()), []byte("<")) {
			return nil, c.failure(r.op, notBatfish)
		}
		return nil, c.failure(r.op, "the reply is cut short or is not JSON")
	}
	return reply.Body(), nil
}

// silent keeps resty from logging requests to stderr.
type silent struct{}

func (silent) Errorf(string, ...any) {}
func (silent) Warnf(string, ...any)  {}
func (silent) Debugf(string, ...any) {}
