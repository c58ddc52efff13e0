package policyset

import (
	"bonsai/compress/internal/policy"
	"bonsai/internal/ir"
)

// A Function is a policy as it is compiled for one kind of use.
type Function struct {
	policy.Mode
	Func policy.Func
}

// Compiled lists the functions that a policy has been compiled to.
func Compiled(s *Set, body *ir.Expr) (functions []Function) {
	for _, mode := range []policy.Mode{{}, {NotBGP: true}, {ReadsOutput: true}, {ReadsOutput: true, NotBGP: true}} {
		if f, ok := s.funcs[policyUse{body, mode}]; ok {
			functions = append(functions, Function{mode, f})
		}
	}
	return functions
}
