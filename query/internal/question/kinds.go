package question

import (
	"errors"
	"fmt"
	"strings"
)

// A subject is what a question is about, which decides what the slice must hold.
type subject int

const (
	// packets, routes and longestMatch are about forwarding to the slice's destinations, where a
	// kept router stands for its group.
	packets subject = iota
	routes
	longestMatch
	// configs is about the files of the routers that it names, one at a time. All of those are kept.
	configs
)

type kind struct {
	about      subject
	parameters parameters
}

const (
	inBatfish     = "org.batfish.question."
	inMinesweeper = "org.batfish.minesweeper.question."
)

// safe lists, by Java class, the questions that a slice can answer, each with all that it may take.
var safe = map[string]kind{
	inBatfish + "traceroute.TracerouteQuestion": {packets, parameters{
		"startLocation": text, "headers": headers.read, "maxTraces": positive, "ignoreFilters": never(unfiltered),
	}},
	inBatfish + "specifiers.SpecifiersReachabilityQuestion": {packets, parameters{
		"pathConstraints": pathConstraints.read, "headers": headers.read, "maxTraces": positive, "actions": actions,
		"ignoreFilters": never(unfiltered),
		"invertSearch":  never(otherDestinations + ", and an inverted search covers all others; use check"),
	}},
	inBatfish + "multipath.MultipathConsistencyQuestion": {packets, parameters{
		"pathConstraints": pathConstraints.read, "headers": headers.read, "maxTraces": positive,
	}},
	inBatfish + "routes.RoutesQuestion": {routes, parameters{
		"nodes": text, "vrfs": text, "network": text, "protocols": text, "rib": rib, "prefixMatchType": prefixMatchType,
		"bgpRouteStatus": text, // the main RIB ignores it
	}},
	inBatfish + "lpmroutes.LpmRoutesQuestion": {longestMatch, parameters{
		"nodes": text, "vrfs": text, "ip": text, "rib": rib,
	}},

	inBatfish + "nodeproperties.NodePropertiesQuestion":         ofConfigs("properties"),
	inBatfish + "bgpproperties.BgpProcessConfigurationQuestion": ofConfigs("properties"),
	inBatfish + "bgpproperties.BgpPeerConfigurationQuestion":    ofConfigs("properties"),
	inBatfish + "namedstructures.NamedStructuresQuestion": ofConfigs(
		"structureNames", "structureTypes", "ignoreGenerated", "indicatePresence"),
	inBatfish + "testroutepolicies.TestRoutePoliciesQuestion": ofConfigs(
		"policies", "direction", "inputRoutes", "bgpSessionProperties"),
	inMinesweeper + "searchroutepolicies.SearchRoutePoliciesQuestion": ofConfigs(
		"policies", "direction", "action", "inputConstraints", "outputConstraints", "perPath", "pathOption"),
	inBatfish + "testfilters.TestFiltersQuestion": ofConfigs("filters", "headers", "startLocation"),
	inBatfish + "searchfilters.SearchFiltersQuestion": ofConfigs(
		"filters", "headers", "startLocation", "action", "invertSearch"),
	inBatfish + "filterlinereachability.FilterLineReachabilityQuestion": ofConfigs("filters", "ignoreComposites"),
	inBatfish + "findmatchingfilterlines.FindMatchingFilterLinesQuestion": ofConfigs(
		"filters", "headers", "action", "ignoreComposites"),
}

// ofConfigs checks the parameters that could look at another router, and leaves the rest to Batfish.
func ofConfigs(names ...string) kind {
	checked := parameters{"headers": filterHeaders.read, "filters": filters, "startLocation": text}
	k := kind{configs, parameters{"nodes": text}}
	for _, name := range names {
		k.parameters[name] = anything
		if check, ok := checked[name]; ok {
			k.parameters[name] = check
		}
	}
	return k
}

const (
	askBatfish        = "put it to Batfish on the whole snapshot, which needs no data plane for it"
	askFullNetwork    = "put it to Batfish on the whole snapshot"
	otherDestinations = "a slice is right only for its own destination"
	someFiles         = "it holds a few routers' files only, so finding nothing in them would prove nothing"
	unfiltered        = "it is made for the network with its filters, and may lack what lies behind one; " +
		askFullNetwork
	underChange = "it does not keep behaviour under failures or changes; ask about each snapshot, and compare"
)

// refusals gives reasons for questions that are not safe, by their class's short name.
var refusals = map[string]string{
	otherDestinations + ", and the reply goes to another; ask for each direction": `
		BidirectionalTraceroute BidirectionalReachability`,
	otherDestinations + ", and this question covers all; use check": `DetectLoops`,
	underChange: `DifferentialReachability CompareFilters ComparePeerGroupPolicies CompareRoutePolicies`,
	"it lacks most routers and links, so sessions and edges would look absent or down; " + askFullNetwork: `
		Edges BgpSessionStatus BgpSessionCompatibility OspfSessionCompatibility IpsecSessionStatus VxlanVniProperties
		PrefixTracer`,
	"it holds a few routers only, so comparing or searching across routers would miss the others; " + askBatfish: `
		CompareSameName UniqueIpAssignments IpOwners Outliers PerRoleOutliers PerRole RoleConsistency Roles InferRoles
		Specifiers`,
	someFiles + "; " + askBatfish: `
		UndefinedReferences UnusedStructures DefinedStructures ReferencedStructures InitIssues InitInfo ParseWarning
		FileParseStatus ConversionStatus ConversionWarning AaaAuthenticationLogin SnmpCommunityClients VIModel
		A10VirtualServerConfiguration F5BigipVipConfiguration EvpnL3VniProperties TransferBDDValidation`,
	"a port's state and what follows from it may differ in a slice; " + askBatfish: `
		InterfaceProperties SwitchedVlanProperties MlagProperties HsrpProperties VrrpProperties OspfStatus
		OspfAreaConfiguration OspfInterfaceConfiguration OspfProcessConfiguration`,
	"there is no telling what its filter would have found in the other routers' rows; put the inner question itself": `
		FilterTable`,
}

func shortName(class string) string {
	return strings.TrimSuffix(class[strings.LastIndexAny(class, ".$")+1:], "Question")
}

func kindOf(class string) (kind, error) {
	if class == "" {
		return kind{}, errors.New(`the question has no "class", such as "` + inBatfish + `routes.RoutesQuestion"`)
	}
	if k, ok := safe[class]; ok {
		return k, nil
	}
	for known := range safe {
		if strings.EqualFold(shortName(known), shortName(class)) {
			return kind{}, fmt.Errorf("there is no class %q; did you mean %q?", class, known)
		}
	}
	for reason, names := range refusals {
		for name := range strings.FieldsSeq(names) {
			if name == shortName(class) {
				return kind{}, notKept(reason)
			}
		}
	}
	return kind{}, notKept(fmt.Sprintf("the class %q is not among those known to be safe, such as traceroute, "+
		"reachability and routes; check its spelling, or %s", class, askFullNetwork))
}
