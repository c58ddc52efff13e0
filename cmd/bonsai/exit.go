package main

import (
	"context"
	"errors"

	"bonsai/batfish"
)

const (
	exitDone        = 0
	exitViolation   = 1
	exitBadInput    = 2
	exitBatfish     = 3
	exitInterrupted = 130 // what a shell reports for Ctrl-C
)

// errViolation ends a check that has printed its findings.
var errViolation = errors.New("the check found a violation")

func exitStatus(ctx context.Context, err error) int {
	var failure *batfish.Error
	switch {
	case err == nil:
		return exitDone
	case ctx.Err() != nil:
		return exitInterrupted
	case errors.Is(err, errViolation):
		return exitViolation
	case errors.As(err, &failure):
		return exitBatfish
	}
	return exitBadInput
}
