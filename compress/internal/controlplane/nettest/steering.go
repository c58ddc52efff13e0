package nettest

import "bonsai/internal/ir"

// Steer is the rules of an interface whose policy routing does something with the TCP packets to a port.
func Steer(port int, action *ir.Expr) *ir.PacketRules {
	match := Expr("MatchDestinationPort", "ports", port)
	return &ir.PacketRules{Steering: &ir.Expr{Class: ir.PacketPolicy, Items: []*ir.Expr{
		Expr("PacketPolicyLine", "when", []*ir.Expr{match}, "then", action),
		Expr("PacketPolicyLine", "then", LookUp("default")),
	}}}
}

// LookUp is the action that routes a packet in a VRF.
func LookUp(vrf string) *ir.Expr {
	return Expr("FibLookup", "vrfExpr", Expr("LiteralVrfName", "vrfName", vrf))
}

// Via is the action that sends a packet to the first next hop that can be reached, and otherwise does something else.
func Via(connected bool, otherwise *ir.Expr, nextHops ...string) *ir.Expr {
	var ips []*ir.Expr
	for _, ip := range nextHops {
		ips = append(ips, scalar(ip))
	}
	return Expr("FibLookupOverrideLookupIp", "ips", ips, "vrfExpr", Expr("IngressInterfaceVrf"),
		"requireConnected", connected, "defaultAction", otherwise)
}
