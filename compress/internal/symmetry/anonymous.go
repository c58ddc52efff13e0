package symmetry

// IsAnonymous is false: a solution alone does not show that its slice can be mirrored. Package compress decides.
func IsAnonymous(any) bool { return false }
