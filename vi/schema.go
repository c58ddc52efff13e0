package vi

import "strings"

// exprSchema lists each class of expression that bonsai understands, with its fields. "field:Class"
// gives the class of objects that carry none. Any other class, or any other field with a value,
// decodes as opaque.
var exprSchema = parseSchema(`
If guard trueStatements falseStatements
TraceableStatement innerStatements
Statements$StaticStatement type
Comment comments
SetLocalPreference localPreference
SetMetric metric
SetWeight weight
SetTag tag
SetDefaultTag tag
SetAdministrativeCost admin
SetOrigin originType
SetNextHop expr
SetOspfMetricType metricType
SetCommunities communitySetExpr
PrependAsPath expr
ExcludeAsPath expr
ReplaceAsesInAsSequence asSequenceExpr asReplacementExpr
ReplaceAsesInAsSequence$AnyAs
ReplaceAsesInAsSequence$AsSequence sequence
ReplaceAsesInAsSequence$LocalAsOrConfedIfNeighborNotInConfed
SetEigrpMetric metric
LiteralEigrpMetric metric:EigrpMetricValues
EigrpMetricValues bandwidth delay effectiveBandwidth reliability mtu
SetIsisLevel
SetIsisMetricType

BooleanExprs$StaticBooleanExpr type
Conjunction conjuncts
Disjunction disjuncts
ConjunctionChain subroutines
FirstMatchChain subroutines
Not expr
WithEnvironmentExpr expr preStatements postStatements postTrueStatements
MatchIpv4
RouteIsClassful
MatchPrefixSet prefix prefixSet
MatchProtocol protocols
MatchSourceProtocol protocols
MatchTag cmp tag
MatchMetric comparator metric
MatchLocalPreference comparator metric
MatchInterface interfaces
MatchPeerAddress peers
MatchSourceVrf sourceVrf
MatchLocalRouteSourcePrefixLength matchLength
MatchBgpSessionType types
MatchProcessAsn
MatchCommunities communitySetExpr communitySetMatchExpr
MatchAsPath asPathExpr asPathMatchExpr
LegacyMatchAsPath expr

DestinationNetwork
IpPrefix ip prefixLength
NextHopIp
ExplicitPrefixSet prefixSpace
RouteFilterList lines:RouteFilterLine
RouteFilterLine action ipWildcard lengthRange
LiteralInt value
LiteralLong value
LiteralAdministrativeCost value
LiteralOrigin originType asNum
IncrementMetric addend
DecrementMetric subtrahend
IncrementLocalPreference addend
DecrementLocalPreference subtrahend
IntComparison comparator expr
IntMatchAll exprs
SelfNextHop
UnchangedNextHop
DiscardNextHop
BgpPeerAddressNextHop
IpNextHop ips

LiteralAsList list
MultipliedAs expr number
ExplicitAs as
AsnValue as
AutoAs
LocalAs
InputAsPath
AsPathAccessList lines:AsPathAccessListLine
AsPathAccessListLine action regex
AsPathMatchAny disjuncts
AsPathMatchRegex regex
AsSetsMatchingRanges anchorStart anchorEnd asRanges:Range
Range lowerEndpoint lowerBoundType upperEndpoint upperBoundType

InputCommunities
LiteralCommunitySet communitySet
CommunitySetUnion exprs
CommunitySetDifference initial removalCriterion
CommunityExprsSet exprs
StandardCommunityHighLowExprs highExpr lowExpr
CommunitySetAcl lines:CommunitySetAclLine
CommunitySetAclLine action communitySetMatchExpr
CommunitySetMatchAll exprs
CommunitySetMatchAny exprs
CommunitySetMatchRegex communityRendering regex
CommunitySetNot expr
HasCommunity expr
HasSize expr
AllStandardCommunities
AllExtendedCommunities
AllLargeCommunities
CommunityAcl lines:CommunityAclLine
CommunityAclLine action communityMatchExpr
CommunityIn communitySetExpr
CommunityIs community
CommunityMatchAll exprs
CommunityMatchAny exprs
CommunityMatchRegex communityRendering regex
CommunityNot expr
StandardCommunityHighMatch expr
StandardCommunityLowMatch expr
ColonSeparatedRendering
IntegerValueRendering
TypesFirstAscendingSpaceSeparated communityRendering

IpAccessList lines
ExprAclLine action matchCondition
TrueExpr
FalseExpr
AndMatchExpr conjuncts
OrMatchExpr disjuncts
NotMatchExpr operand
MatchDestinationIp ips
MatchSourceIp ips
MatchDestinationPort ports
MatchSourcePort ports
MatchIpProtocol protocol
MatchSrcInterface srcInterfaces
OriginatingFromDevice
MatchHeaderSpace headerSpace:HeaderSpace
HeaderSpace negate dstIps notDstIps srcIps notSrcIps srcOrDstIps ipProtocols notIpProtocols dstPorts notDstPorts srcPorts notSrcPorts srcOrDstPorts icmpTypes icmpCodes dscps notDscps ecns notEcns fragmentOffsets notFragmentOffsets packetLengths notPacketLengths tcpFlagsMatchConditions:TcpFlagsMatchConditions
TcpFlagsMatchConditions tcpFlags:TcpFlags useAck useCwr useEce useFin usePsh useRst useSyn useUrg
TcpFlags ack cwr ece fin psh rst syn urg
EmptyIpSpace
UniverseIpSpace
IpIpSpace ip
PrefixIpSpace prefix
IpWildcardIpSpace ipWildcard
IpWildcardSetIpSpace whitelist blacklist
AclIpSpace lines:AclIpSpaceLine
AclIpSpaceLine action ipSpace

Transformation guard transformationSteps andThen:Transformation orElse:Transformation
Noop transformationType
ApplyAll steps
ApplyAny steps
AssignIpAddressFromPool transformationType ipField ipRanges:Range
AssignPortFromPool transformationType portField poolStart poolEnd
ShiftIpAddressIntoSubnet transformationType ipField subnet

Drop
FibLookup vrfExpr
FibLookupOverrideLookupIp ips vrfExpr requireConnected defaultAction
FibLookupOutgoingInterfaceIsOneOf vrf interfaces
IngressInterfaceVrf
LiteralVrfName vrfName

TrackTrue
TrackAll conjuncts
NegatedTrackMethod trackMethod
TrackInterface trackedInterface
TrackReachability destinationIp sourceIp sourceVrf
TrackRoute prefix protocols ribType vrf
`)

// contentless classes are known to matter, or not to matter, whatever their fields say.
var contentless = set("Comment", "MatchProcessAsn", "SetIsisLevel", "SetIsisMetricType")

// annotations are the fields of any expression that only describe it.
var annotations = set("class", "comment", "traceElement", "vendorStructureId", "name", "description", "sourceName", "sourceType")

// A reference names a structure in one of a router's tables.
type reference struct{ field, table string }

var references = map[string]reference{
	"CallExpr":                       {"calledPolicyName", policies},
	"CallStatement":                  {"calledPolicyName", policies},
	"SetDefaultPolicy":               {"defaultPolicy", policies},
	"NamedPrefixSet":                 {"name", prefixLists},
	"NamedAsPathSet":                 {"name", "asPathAccessLists"},
	"AsPathMatchExprReference":       {"name", "asPathMatchExprs"},
	"CommunityMatchExprReference":    {"name", "communityMatchExprs"},
	"CommunitySetExprReference":      {"name", "communitySetExprs"},
	"CommunitySetMatchExprReference": {"name", "communitySetMatchExprs"},
	"CommunitySetReference":          {"name", "communitySets"},
	"AclAclLine":                     {"aclName", acls},
	"PermittedByAcl":                 {"aclName", acls},
	"DeniedByAcl":                    {"aclName", acls},
	"IpSpaceReference":               {"name", "ipSpaces"},
	"TrackMethodReference":           {"id", tracks},
}

const (
	policies    = "routingPolicies"
	prefixLists = "routeFilterLists"
	acls        = "ipAccessLists"
	tracks      = "trackingGroups"
)

// tableClasses lists a router's tables of named structures, with the class of entries that carry none.
var tableClasses = map[string]string{
	policies: "RoutingPolicy", prefixLists: "RouteFilterList", acls: "IpAccessList", "asPathAccessLists": "AsPathAccessList",
	tracks: "", "ipSpaces": "", "asPathExprs": "", "asPathMatchExprs": "",
	"communityMatchExprs": "", "communitySetExprs": "", "communitySetMatchExprs": "", "communitySets": "",
}

// parseSchema maps class → field → the class implied for the field's objects.
func parseSchema(text string) map[string]map[string]string {
	schema := map[string]map[string]string{}
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if len(words) == 0 {
			continue
		}
		schema[words[0]] = map[string]string{}
		for _, word := range words[1:] {
			field, class, _ := strings.Cut(word, ":")
			schema[words[0]][field] = class
		}
	}
	return schema
}

func set(names ...string) map[string]bool {
	s := make(map[string]bool, len(names))
	for _, name := range names {
		s[name] = true
	}
	return s
}
