package pathreplay

import (
	"log"
	"testing"
)

// Serve is [Start] for a runnable example, which has no test to end with.
func Serve(fixture string) (url string, stop func()) {
	t := &example{}
	return Start(t, Load(t, fixture)).URL, func() { t.stop() }
}

// An example has as much of a test as a server needs.
type example struct {
	testing.TB
	stop func()
}

func (*example) Helper()                           {}
func (e *example) Cleanup(stop func())             { e.stop = stop }
func (*example) Fatal(args ...any)                 { log.Panic(args...) }
func (*example) Error(args ...any)                 { log.Print(args...) }
func (*example) Errorf(format string, args ...any) { log.Printf(format, args...) }
