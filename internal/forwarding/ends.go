package forwarding

// Dispositions has Batfish's name for each [Move.End].
var Dispositions = [...]string{
	"FORWARDED", "ACCEPTED", "NO_ROUTE", "NULL_ROUTED", "DELIVERED_TO_SUBNET", "EXITS_NETWORK", "INSUFFICIENT_INFO",
	"NEIGHBOR_UNREACHABLE", "DENIED_IN",
}
