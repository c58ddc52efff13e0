package survey

import (
	"net/netip"
	"slices"
	"sync"

	"bonsai/compress/internal/survey/permutation"
	"bonsai/internal/failure"
)

// A Survey implements [failure.Survey].
type Survey struct {
	Network
	*failure.Question
	classes    []*class
	packets    []probe
	firstCable int32
	// joint holds the pairs of cables that take down more together than each does alone, such as the last two
	// members of a port channel.
	joint map[failure.Set]failure.Outage
	// group permutes the elements, then the classes, then the sources.
	group   permutation.Group
	result  failure.Result
	workers sync.Pool
}

func newSurvey(n Network, q *failure.Question) *Survey {
	s := &Survey{Network: n, Question: q}
	s.classes, s.packets, s.result.Narrowed = classesOf(&n, q)
	s.result.Classes = len(s.classes)
	for _, e := range q.Elements {
		if e.Router != nil {
			s.firstCable++
		}
	}
	return s
}

func (s *Survey) firstClass() int32  { return int32(len(s.Elements)) }
func (s *Survey) firstSource() int32 { return int32(len(s.Elements) + len(s.classes)) }
func (s *Survey) singleCount() int64 { return int64(len(s.Elements)) }

func (s *Survey) pairCount() int64 {
	if !s.Pairs {
		return 0
	}
	cables := int64(s.firstClass() - s.firstCable)
	return cables * (cables - 1) / 2
}

func (s *Survey) outageOf(failed failure.Set) failure.Outage {
	switch {
	case failed == failure.Healthy:
		return failure.Outage{}
	case failed[1] == failure.None:
		return s.Elements[failed[0]].Outage
	}
	a, b := s.Elements[failed[0]].Outage, s.Elements[failed[1]].Outage
	if a.Switched || b.Switched || a.Doubt != "" || b.Doubt != "" {
		return s.Together(failed)
	}
	return failure.Outage{Down: slices.Concat(a.Down, b.Down)}
}

func (s *Survey) worker() *worker {
	if w, ok := s.workers.Get().(*worker); ok {
		return w
	}
	return newWorker(s)
}

func (s *Survey) release(w *worker) {
	w.leave()
	s.workers.Put(w)
}

// Result implements [failure.Survey].
func (s *Survey) Result() *failure.Result { return &s.result }

// Prefix implements [failure.Survey].
func (s *Survey) Prefix(class int32) netip.Prefix { return s.classes[class].entry.Netip() }

// Destinations implements [failure.Survey].
func (s *Survey) Destinations(class int32) (blocks []netip.Prefix) {
	for _, cell := range s.classes[class].cells {
		blocks = append(blocks, cell.destinations...)
	}
	return blocks
}

// Probes implements [failure.Survey].
func (s *Survey) Probes(class int32) (probes []failure.Probe) {
	for _, p := range s.classes[class].probes() {
		probes = append(probes, p.Probe)
	}
	return probes
}

// Peers implements [failure.Survey].
func (s *Survey) Peers(class int32) (peers []int32) {
	c := failure.Case{Class: class, Failed: failure.Healthy, Count: int64(s.classes[class].peers)}
	for _, peer := range s.Alike(c, len(s.classes)) {
		peers = append(peers, peer.Class)
	}
	return peers
}

func imageOf(failed failure.Set, p permutation.Permutation) failure.Set {
	for i, e := range failed {
		if e != failure.None {
			failed[i] = p[e]
		}
	}
	return failure.SetOf(failed[0], failed[1])
}

// Alike implements [failure.Survey].
func (s *Survey) Alike(c failure.Case, limit int) []failure.Case {
	all, seen := []failure.Case{c}, map[caseKey]bool{{c.Class, c.Failed}: true}
	all[0].Count = 1
	for next := 0; next < len(all) && c.Count > 1; next++ {
		for _, p := range s.group {
			image := all[next]
			image.Class, image.Failed = p[s.firstClass()+image.Class]-s.firstClass(), imageOf(image.Failed, p)
			key := caseKey{image.Class, image.Failed}
			if seen[key] {
				continue
			}
			if len(all) == limit {
				return all
			}
			seen[key] = true
			image.Effects = slices.Clone(image.Effects)
			for i := range image.Effects {
				sources := slices.Clone(image.Effects[i].Sources)
				for n, source := range sources {
					sources[n] = p[s.firstSource()+source] - s.firstSource()
				}
				slices.Sort(sources)
				image.Effects[i].Sources = sources
			}
			all = append(all, image)
		}
	}
	return all
}

// AlikeFailures implements [failure.Survey].
func (s *Survey) AlikeFailures(c failure.Case, limit int) []failure.Set {
	all, seen := []failure.Set{c.Failed}, map[failure.Set]bool{c.Failed: true}
	for next := 0; next < len(all) && c.Count > 1; next++ {
		for _, p := range s.group {
			if image := imageOf(all[next], p); !seen[image] && len(all) < limit {
				seen[image], all = true, append(all, image)
			}
		}
	}
	return all
}

// Predict implements [failure.Survey].
func (s *Survey) Predict(class int32, failed failure.Set, sliced bool) (p failure.Prediction) {
	w, c := s.worker(), s.classes[class]
	defer s.release(w)
	w.enter(failed, false)
	for i, probe := range c.probes() {
		fates, shape, doubt := w.send(c, &probe)
		p.Fates, p.Shapes, sliced = append(p.Fates, fates), append(p.Shapes, shape), sliced && doubt == ""
		p.CutOff = append(p.CutOff, w.cutOff(&w.baselines(c)[i]))
	}
	if sliced {
		routes := w.solved()
		routes.Used = nil
		p.Slice = s.Slice(routes, c.entry.Netip())
	}
	return p
}
