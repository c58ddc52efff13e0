package survey

import (
	"bonsai/compress/internal/srp"
	"bonsai/compress/internal/survey/permutation"
)

func symmetries(*Survey) permutation.Group { return nil }

func setBlind(*srp.Solver, bool) {}

func wasBlinded(*srp.Solver) bool { return false }
