// Package ir is the typed network that package vi decodes from Batfish's answers.
package ir

// A Network is read-only once decoded.
type Network struct {
	Routers []*Router
	ByName  map[string]*Router
	// Links holds each pair of routers that share a layer-3 link once.
	Links []Link
}

// A Link joins two routers, by their index in [Network.Routers], the lower first.
type Link struct{ A, B int32 }

// A Router is a node of the VI model: a router, a host, or an ISP that Batfish made.
type Router struct {
	Index int32
	Name  string
	// Files are the snapshot's files that define it. A node that Batfish made has none.
	Files []string
}
