package cut

import (
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
)

type oneFile struct {
	Model
	text string
}

func (m oneFile) Files() fs.FS { return fstest.MapFS{"snapshot/configs/r": {Data: []byte(m.text)}} }

func TestMisread(t *testing.T) {
	const eos = "hostname r\nvrf instance RED\n"
	for _, test := range []struct{ format, text, want string }{
		{"CISCO_IOS", eos, "add the first line !RANCID-CONTENT-TYPE: arista"},
		{"CISCO_IOS", "!RANCID-CONTENT-TYPE: cisco\n" + eos, "replace its RANCID-CONTENT-TYPE line with"},
		{"CISCO_IOS", "interface Ethernet1/1\n  vrf member A\n", "TYPE: cisco-nx"},
		{"CISCO_IOS", "interface Loopback0\n ipv4 address 1.1.1.1 255.255.255.255\n", "TYPE: cisco-xr"},
		{"CISCO_IOS", "interface Ethernet1\n nameif inside\n", "cisco_asa"},
		{"CISCO_IOS", "interface Ethernet1\n   ip address 10.0.0.0/31\n", "arista for Arista EOS, or"},
		{"UNKNOWN", "set interfaces ge-0/0/0 unit 0\n", "could not tell the vendor, but it looks like Junos"},
		{"CISCO_NX", eos, "read it as Cisco NX-OS, but it looks like Arista"},
		{"ARISTA", eos, ""},
		{"CISCO_IOS", "!RANCID-CONTENT-TYPE: ios\n" + eos, ""},
		{"CISCO_IOS", "ip cef\ninterface Loopback0\n description vrf instance A\n typo\n", ""},
	} {
		s := &Source{model: oneFile{text: test.text}}
		got := misread(s, parsedFile{path: "configs/r", status: "PARTIALLY_UNRECOGNIZED", format: test.format})
		if !strings.Contains(got, test.want) || (got == "") != (test.want == "") {
			t.Errorf("%s %q: got %q, want %q", test.format, test.text, got, test.want)
		}
	}
}
