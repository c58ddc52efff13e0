package ir

// A Companion is a router that must be kept whenever another one is.
type Companion struct {
	Router int32
	// Why is a clause about the two routers, such as "both come from configs/panorama.cfg".
	Why string
}
