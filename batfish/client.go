// Package batfish is a client for version 2 of Batfish's REST service, and reads snapshots from
// folders and zips into the form that Batfish accepts.
//
// An error that is Batfish's or the network's fault is an [*Error]. Any other error means bad
// input, a local failure or a cancelled context.
package batfish

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/singleflight"
)

// The settings that a zero [Config] stands for.
const (
	DefaultURL     = "http://localhost:" + defaultPort
	DefaultTimeout = 30 * time.Second
)

const defaultPort = "9996"

// A Config says how to reach Batfish. The zero value reaches a local one.
type Config struct {
	// URL is the service's address, with any path prefix that a proxy puts before /v2.
	// A bare host gets http and port 9996.
	URL string
	// APIKey is sent with each request and never appears in an error.
	APIKey string
	// CAFile names a PEM file of certificates to trust beside the system's.
	CAFile string
	// Timeout is how long Batfish may stay silent over a small request. Uploads, answers and
	// polls get 10 times as long, and a job may go 120 times as long without progress.
	Timeout time.Duration
}

// A Client talks to one Batfish. It is safe for concurrent use.
type Client struct {
	endpoint
	creating singleflight.Group // by network
}

// New checks the configuration and returns a client. It does not contact Batfish.
func New(config Config) (*Client, error) {
	base, err := parseURL(cmp.Or(strings.TrimSpace(config.URL), DefaultURL))
	if err != nil {
		return nil, err
	}
	key := strings.TrimSpace(config.APIKey)
	if strings.ContainsFunc(key, unicode.IsControl) {
		return nil, errors.New("the API key holds a line break or another control character")
	}
	if config.Timeout < 0 {
		return nil, fmt.Errorf("the timeout %v is negative", config.Timeout)
	}
	roots, err := trustedRoots(config.CAFile)
	if err != nil {
		return nil, err
	}
	c := &Client{endpoint: endpoint{timeout: cmp.Or(config.Timeout, DefaultTimeout)}}
	c.rest = newREST(&http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		TLSClientConfig:     &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12},
		MaxIdleConnsPerHost: parallelDownloads,
		IdleConnTimeout:     20 * time.Second, // Batfish closes its end after 30 s
	})
	if key != "" {
		c.rest.SetHeader("X-Batfish-Apikey", key)
		c.secrets = append(c.secrets, key)
	}
	if base.User != nil {
		password, _ := base.User.Password()
		c.rest.SetBasicAuth(base.User.Username(), password)
		c.secrets = append(c.secrets, cmp.Or(password, base.User.Username()))
		base.User = nil
	}
	c.url = base.String()
	c.rest.SetBaseURL(c.url + "/v2")
	return c, nil
}

// parseURL never repeats the text in an error, as it may hold a password.
func parseURL(text string) (*url.URL, error) {
	bare := !strings.Contains(text, "://")
	if bare {
		text = "http://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery != "" || u.Fragment != "" {
		return nil, errors.New("the Batfish URL must look like " + DefaultURL + " or https://host/prefix")
	}
	if bare && u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), defaultPort)
	}
	u.Path = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), "/v2")
	return u, nil
}

// trustedRoots returns nil, the system's pool, when there is no file.
func trustedRoots(file string) (*x509.CertPool, error) {
	if file == "" {
		return nil, nil
	}
	pem, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("CA file: %w", err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("CA file %s holds no PEM certificate", file)
	}
	return roots, nil
}

// URL is the service's address, without credentials.
func (c *Client) URL() string { return c.url }

// Version returns the version that Batfish reports. A build from source reports 0.0.0.
func (c *Client) Version(ctx context.Context) (string, error) {
	const op = "ask for the version"
	body, err := c.do(ctx, request{op: op, method: http.MethodGet, path: "/version", json: true})
	if err != nil && !hasStatus(err, http.StatusNotFound) {
		return "", err
	}
	version := gjson.GetBytes(body, "Batfish")
	if !version.Exists() {
		return "", c.failure(op, notBatfish)
	}
	return version.String(), nil
}
