package vi

import (
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
	"bonsai/internal/ir"
)

// Zones and default actions only describe ACLs that Batfish has already put on the interfaces.
// An IKE policy has its own copy of its key.
var routerFields = harmless("name", "humanName", "deviceModel", "deviceType", "domainName", "vendorFamily",
	"authenticationKeyChains", "defaultCrossZoneAction", "defaultInboundAction", "zones", "disconnectAdminDownInterfaces",
	"dnsServers", "dnsSourceInterface", "loggingServers", "loggingSourceInterface", "ntpServers", "ntpSourceInterface",
	"snmpSourceInterface", "snmpTrapServers", "tacacsServers", "tacacsSourceInterface", "generatedReferenceBooks",
	"ipSpaceMetadata", "mlags", "ikePhase1Keys")

func decodeRouter(node answer.Item, pool *exprPool) *decoder {
	r := &ir.Router{Name: node.Name}
	d := &decoder{
		structures: structures{pool: pool, tables: map[string]map[string]gjson.Result{}, decoded: map[string]*ir.Expr{}},
		router:     r, interfaces: map[string]*ir.Interface{}, vrfs: map[string]*ir.VRF{},
		isisSettings: map[*ir.Interface]gjson.Result{}, eigrpSettings: map[*ir.Interface]gjson.Result{},
	}
	var interfaces, vrfs gjson.Result
	ipsec := map[string]gjson.Result{}
	for key, v := range fields(gjson.Parse(node.JSON)) {
		switch key {
		case "configurationFormat":
			r.Format = v.Str
		case "exportBgpFromBgpRib":
			r.ExportsFromBGPRIB = v.Bool()
		case "generateBgpAggregatesFromMainRib":
			r.AggregatesFromMainRIB = v.Bool()
		case "mainRibEnforceResolvability":
			r.EnforcesResolvability = v.Bool()
		case "interfaces":
			interfaces = v
		case "packetPolicies":
			d.packetPolicies = v
		case "ipsecPeerConfigs", "ikePhase1Policies", "ikePhase1Proposals", "ipsecPhase2Policies", "ipsecPhase2Proposals":
			ipsec[key] = v
		case "vrfs":
			vrfs = v
		default:
			if _, ok := tableClasses[key]; ok {
				d.tables[key] = v.Map()
			} else {
				d.other(key, routerFields, "node", r.Name)
			}
		}
	}
	r.Junos = strings.Contains(r.Format, "JUNIPER")
	decodeInterfaces(d, interfaces)
	decodeVRFs(d, vrfs)
	ipsecPeers(d, ipsec)
	d.structures = structures{} // the tables are large, and nothing else names them
	d.isisSettings, d.eigrpSettings = nil, nil
	return d
}
