package redundancy

import (
	"testing"

	"bonsai/internal/failure"
	"bonsai/internal/ir"
)

func TestALossInsideACloudIsNotOutside(t *testing.T) {
	for format, want := range map[string]bool{"AWS": false, "AZURE": false, "CISCO_IOS": true} {
		failed, source := &ir.Router{Name: "a", Format: format}, &ir.Router{Name: "b", Format: format}
		s := &Study{
			Plant:    &Plant{Elements: []failure.Element{{Router: failed}}},
			Question: &failure.Question{Sources: []failure.Source{{VRF: &ir.VRF{Router: source}}}},
		}
		loss := failure.Effect{Harm: failure.Lost, Sources: []int32{0}}
		if got := s.isOutside(failure.SetOf(0, failure.None), loss); got != want {
			t.Errorf("between nodes of format %s that have no files: outside is %v", format, got)
		}
	}
}
