// Package history holds the switch with which tests make the solver blind to the order of Batfish's work,
// to show that a wrong prediction is noticed. docs/history.md lists what the solver then overlooks.
package history

// Ignored is false outside tests. A test sets it before it compresses, and does not run in parallel.
var Ignored bool
