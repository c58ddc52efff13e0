package e2e

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/livetest"
	"bonsai/internal/trace"
)

// A content adds to the star network something that real snapshots hold.
type content struct {
	edits   [][3]string // router, old text, new text
	files   map[string]string
	dst     string // 10.0.0.1 if empty
	source  string // whose outcome shows that the content took effect
	outcome string
	told    string // what the report must name
}

// upstream gives leaf-4 a BGP peer that has no file.
var upstream = [3]string{"leaf-4", "router bgp 65004\n", `interface Ethernet1
 ip address 192.0.2.2 255.255.255.252
 no shutdown
!
router bgp 65004
 neighbor 192.0.2.1 remote-as 64999
`}

func cables(spokes ...string) string {
	var edges []string
	for _, spoke := range spokes {
		name, port, _ := strings.Cut(spoke, " ")
		edges = append(edges, fmt.Sprintf(
			`{"node1":{"hostname":"HUB","interfaceName":"Ethernet%s"},"node2":{"hostname":%q,"interfaceName":"Ethernet0"}}`, port, name))
	}
	return `{"edges":[` + strings.Join(edges, ",") + `]}`
}

var contents = map[string]content{
	"numeric hostnames": {
		edits:  [][3]string{{"leaf-1", "leaf-1", "1"}, {"leaf-2", "leaf-2", "007"}, {"hub", "hub", "10.1.1.1"}},
		source: "007", outcome: "ACCEPTED 3",
	},
	"missing hostnames": {
		edits:  [][3]string{{"leaf-2", "hostname leaf-2\n", ""}, {"hub", "hostname hub\n", ""}},
		source: "leaf-2", outcome: "ACCEPTED 3",
	},
	"duplicate hostnames": {
		edits:  [][3]string{{"leaf-2", "leaf-2", "LEAF-1"}, {"leaf-3", "leaf-3", "hub"}},
		source: "leaf-1__configs__leaf-2.cfg", outcome: "ACCEPTED 3", told: "configs/leaf-2.cfg",
	},
	"an unreadable file and line": {
		edits:  [][3]string{{"leaf-1", "!\n", "!\nfrobnicate everything\n"}},
		files:  map[string]string{"configs/notes.txt": "Dear diary\n"},
		source: "leaf-1", outcome: "ACCEPTED 3", told: "configs/notes.txt",
	},
	"a host with iptables": {
		files: map[string]string{
			"hosts/web.json": `{"hostname":"web","iptablesFile":"rules/web","hostInterfaces":{"eth0":{"name":"eth0","prefix":"10.0.0.80/24","gateway":"10.0.0.1"}}}`,
			"rules/web":      "*filter\n:INPUT DROP [0:0]\n:FORWARD ACCEPT [0:0]\n:OUTPUT ACCEPT [0:0]\n-A INPUT -p tcp --dport 22 -j ACCEPT\nCOMMIT\n",
		},
		dst: "10.0.0.80", source: "leaf-3", outcome: "DENIED_IN 4",
	},
	"layer-1 topology with two cables crossed": {
		files:  map[string]string{"batfish/layer1_topology.json": cables("origin 9", "leaf-1 2", "leaf-2 1", "leaf-3 3", "leaf-4 4")},
		source: "leaf-1", outcome: "NO_ROUTE 1",
	},
	"an ISP": {
		edits: [][3]string{upstream},
		files: map[string]string{"batfish/isp_config.json": `{"borderInterfaces":[{"borderInterface":{"hostname":"leaf-4","interface":"Ethernet1"}}]}`},
		dst:   "8.8.8.8", source: "leaf-1", outcome: "EXITS_NETWORK 5",
	},
	"external announcements": {
		edits: [][3]string{upstream},
		files: map[string]string{"external_bgp_announcements.json": `{"Announcements":[{"type":"ebgp_sent","network":"8.0.0.0/8",
			"nextHopIp":"192.0.2.1","srcIp":"192.0.2.1","dstNode":"leaf-4","dstIp":"192.0.2.2","dstVrf":"default","srcProtocol":"BGP",
			"originType":"igp","localPreference":0,"med":0,"originatorIp":"192.0.2.1","asPath":[[64999]],"communities":[],"clusterList":[]}]}`},
		dst: "8.8.8.8", source: "leaf-1", outcome: "EXITS_NETWORK 3",
	},
	"runtime data": {
		files:  map[string]string{"runtime_data.json": `{"runtimeData":{"HUB":{"interfaces":{"Ethernet1":{"lineUp":false}}}}}`},
		source: "leaf-1", outcome: "NO_ROUTE 1",
	},
	"blacklists": {
		files: map[string]string{
			"batfish/node_blacklist": `["leaf-1"]`,
			"interface_blacklist":    `[{"hostname":"hub","interface":"Ethernet2"}]`,
		},
		source: "leaf-2", outcome: "NO_ROUTE 1",
	},
	"SONiC": {
		edits: [][3]string{{"leaf-1", "172.16.1.2", "172.16.77.2"}},
		files: map[string]string{
			"sonic_configs/sonic/config_db.json": `{"DEVICE_METADATA":{"localhost":{"hostname":"sonic"}},
				"INTERFACE":{"Ethernet0|172.16.1.2/30":{}},"PORT":{"Ethernet0":{"admin_status":"up"}}}`,
			"sonic_configs/sonic/frr.conf": "ip route 10.0.0.0/24 172.16.1.1\n",
		},
		source: "sonic", outcome: "ACCEPTED 3",
	},
	"AWS": {
		files: map[string]string{"aws_configs/us-east-1/Vpcs.json": `{"Vpcs":[{"VpcId":"vpc-1","OwnerId":"1","CidrBlock":"10.9.0.0/16",
			"CidrBlockAssociationSet":[{"CidrBlock":"10.9.0.0/16","CidrBlockState":{"State":"associated"}}]}]}`},
		source: "leaf-1", outcome: "ACCEPTED 3",
	},
	"Azure": {
		files: map[string]string{"azure_configs/west/vnet.json": `{"name":"vnet","location":"west","id":"/vnets/vnet","type":"Microsoft.Network/virtualNetworks",
			"properties":{"addressSpace":{"addressPrefixes":["10.9.0.0/16"]},"subnets":[{"name":"web","id":"/vnets/vnet/subnets/web",
			"type":"Microsoft.Network/virtualNetworks/subnets","properties":{"addressPrefix":"10.9.1.0/24"}}]}}`},
		source: "leaf-1", outcome: "ACCEPTED 3",
	},
}

func TestLiveSlicesOfRealContentsBehaveAsTheNetwork(t *testing.T) {
	client := livetest.Client(t)
	for name, c := range contents {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files, dst := star(), cmp.Or(c.dst, "10.0.0.1")
			for _, edit := range c.edits {
				replace(files, edit[0], edit[1], edit[2])
			}
			for name, text := range c.files {
				files[name] = []byte(text)
			}
			full := outcomes(t, client, files, dst)
			if full[c.source] != c.outcome {
				t.Fatalf("the content has not the effect %q on %s: %q", c.outcome, c.source, full)
			}

			s := newShell(t)
			s.write("lab", files)
			slice := s.compress("lab", dst)
			if !strings.Contains(strings.ToLower(slice.report), strings.ToLower(c.told)) {
				t.Errorf("%s is not named in %s", c.told, slice.report)
			}
			// Upload checks that Batfish finds exactly the kept routers.
			s.ok(program(t), "upload", "out", "--network", livetest.Network(t, client))
			kept, err := batfish.ReadFiles(slice.dir)
			must(t, err)
			sliced := outcomes(t, client, kept, dst)
			for _, group := range slice.groups.Array() {
				stand := group.Get("kept.0").Str
				for _, member := range group.Get("members").Array() {
					if got, want := sliced[stand], full[member.Str]; got != want {
						t.Errorf("%s gives %q in the network, and %s gives %q in the slice", member, want, stand, got)
					}
				}
			}
			t.Logf("kept %d routers", len(slice.groups.Get("#.kept|@flatten").Array()))
		})
	}
}

// outcomes gives the disposition and length of each router's paths, as in "ACCEPTED 3".
func outcomes(t *testing.T, client *batfish.Client, files batfish.Files, dst string) map[string]string {
	t.Helper()
	headers := trace.Headers{SrcIPs: []netip.Prefix{netip.MustParsePrefix("198.51.100.1/32")}, Protocol: "TCP", Ports: "443"}
	answer, err := livetest.Parsed(t, client, files).Ask(t.Context(), trace.Traceroute(nil, headers, netip.MustParseAddr(dst)))
	must(t, err)
	flows, err := trace.Flows(answer)
	must(t, err)
	found := map[string]string{}
	for source, paths := range trace.Set(flows) {
		var all []string
		for _, p := range paths {
			all = append(all, fmt.Sprint(p.Disposition, " ", len(p.Hops)))
		}
		slices.Sort(all)
		found[source] = strings.Join(slices.Compact(all), ", ")
	}
	return found
}
