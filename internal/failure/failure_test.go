package failure

import "testing"

func TestJudge(t *testing.T) {
	sure := func(e Ends) Fate { return Fate{May: e, Must: e} }
	for name, c := range map[string]struct {
		never        Ends
		healthy, now Fate
		want         Harm
	}{
		"one path fails":         {0, sure(Accepted), sure(Accepted | NoRoute), Lost},
		"it leaves by a default": {0, sure(Accepted), sure(ExitsNetwork), Lost},
		"it failed anyway":       {0, sure(Accepted | DeniedIn), sure(NoRoute), Unharmed},
		"it starts to loop":      {0, sure(NoRoute), sure(Loop), Looping},
		"one option fails":       {0, sure(Accepted), Fate{May: Accepted | DeniedIn}, Tied},
		"every option fails":     {0, sure(Accepted), Fate{May: NoRoute | DeniedIn}, Lost},
		"the source is down":     {0, sure(Accepted), Fate{}, Unharmed},
		"NAT is on the way":      {0, sure(Accepted), sure(Unknown), Undecided},
		"isolation ends":         {Arrives, sure(DeniedIn), sure(Accepted), Lost},
	} {
		if got := (&Demand{Never: c.never}).Judge(c.healthy, c.now); got != c.want {
			t.Errorf("%s: harm %d, want %d", name, got, c.want)
		}
	}
}
