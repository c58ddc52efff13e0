// Package soundness holds the property tests that set the compressor against an exhaustive solver,
// on random networks. It has no code but its tests.
package soundness
