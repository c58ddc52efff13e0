// Package srp solves the stable routing problem (SRP) of Beckett, Gupta, Mahajan and Walker, "Control
// Plane Compression", section 3, for one prefix at a time. It names no protocol.
//
// The graph's nodes are RIBs. Each edge has a [Transfer] function, and each RIB a [Preference] among
// its candidates. An SRP can have several stable solutions, and a slice must be right for them all, so
// the solver does not simulate. It uses the greedy algorithm of Griffin, Shepherd and Wilfong, "The
// Stable Paths Problem and Interdomain Routing":
//
//  1. Bound what each RIB could come to hold, by passing on every route as if no RIB ever selected.
//  2. Settle a RIB once its candidates from settled RIBs beat the bounds of all the others. By
//     induction, it then holds the same in every stable solution.
//  3. Bound again, more tightly, until no RIB is left or none can settle.
//
// For example, let d originate a route, with a cost of one on each edge:
//
//	d ── a ── b
//	└─────────┘
//
// The bounds of a and b are both 1. d has no rival, and settles. a has a candidate of cost 1 from d,
// and b can offer it no better than 2, so a settles; and so does b. The edge between them carries no
// route that is used, and the compressor can drop it.
//
// Now let a and b each prefer the other's route to their own. Neither can settle: they are open, and
// there are two stable solutions, which package cases lists. Where a RIB has equally good candidates and
// must choose, it holds them all, and none of them Always.
package srp
