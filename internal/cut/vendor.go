package cut

import (
	"bytes"
	"regexp"
	"slices"
)

// Batfish guesses a file's vendor from a few lines that a device prints and a template often lacks.
// It then skips what it cannot read, so a wrong guess loses interfaces and sessions in silence.

// A dialect is a vendor's syntax that Batfish can take for another's.
type dialect struct {
	name, format string
	header       string // the first line that settles it
	// own matches lines that no other of the dialects has.
	own *regexp.Regexp
}

var dialects = []dialect{
	{"Arista EOS", "ARISTA", "!RANCID-CONTENT-TYPE: arista", regexp.MustCompile(`(?m)^(vrf instance |ip routing vrf |` +
		`service routing protocols model |transceiver qsfp default-mode|interface Vxlan\d|mlag configuration|` +
		`management api |daemon TerminAttr|ip virtual-router mac-address|vlan internal order |router bfd\s*$|` +
		`\s+ip address virtual |\s+neighbor \S+ peer group|\s+maximum-paths \d+ ecmp |\s+neighbor \S+ maximum-routes )`)},
	{
		"Cisco NX-OS",
		"CISCO_NX",
		"!RANCID-CONTENT-TYPE: cisco-nx",
		regexp.MustCompile(`(?m)^(vrf context |nv overlay evpn|` +
			`feature (bgp|ospf|eigrp|isis|interface-vlan|nv overlay|vpc|lacp|hsrp)\s*$|vpc domain |interface mgmt0|` +
			`fabric forwarding anycast-gateway-mac|\s+vrf member |\s+ip router ospf \S+ area |switchname )`),
	},
	{
		"Cisco IOS XR",
		"CISCO_IOS_XR",
		"!RANCID-CONTENT-TYPE: cisco-xr",
		regexp.MustCompile(`(?m)^(route-policy |prefix-set |` +
			`router static\s*$|interface (MgmtEth|Bundle-Ether)\d|ipv4 access-list |\s+ipv4 address \d)`),
	},
	{
		"Cisco ASA",
		"CISCO_ASA",
		"!BATFISH-FORMAT: cisco_asa",
		regexp.MustCompile(`(?m)^(\s+nameif \S|\s+security-level \d|` +
			`access-group \S+ (in|out) interface )`),
	},
	{"Junos", "FLAT_JUNIPER", "#RANCID-CONTENT-TYPE: juniper", regexp.MustCompile(`(?m)^(set interfaces \S+ unit \d|` +
		`set (routing-options|policy-options) |(routing-options|protocols) \{)`)},
	{"Cisco IOS", "CISCO_IOS", "!RANCID-CONTENT-TYPE: ios", regexp.MustCompile(`(?m)^(ip cef\s*$|boot-start-marker|` +
		`ip forward-protocol nd|\s+exit-address-family)`)},
}

// guessable lists the formats that Batfish arrives at for want of a better sign.
var guessable = []string{"CISCO_IOS", "CISCO_NX", "CISCO_IOS_XR", "ARISTA", "UNKNOWN", "IPTABLES"}

var (
	statedFormat = regexp.MustCompile(`(?m)^[!#](RANCID-CONTENT-TYPE: | *BATFISH[-_]FORMAT *: *)(\S+)`)
	// IOS has no form of this line, and skips it.
	slashAddress = regexp.MustCompile(`(?m)^\s+ip address [\d.]+/\d`)
)

// misread says which vendor a file is really from, if Batfish took it for another's. Only a file
// that Batfish stumbled over is read: the signs are no reason to doubt a clean parse.
func misread(s *Source, file parsedFile) (detail string) {
	if file.status == "PASSED" || !slices.Contains(guessable, file.format) {
		return ""
	}
	text, err := s.read(file.path)
	if err != nil {
		return ""
	}
	text = bytes.ReplaceAll(text, []byte{0}, nil) // UTF-16
	// RANCID's "cisco" stands for many vendors, and Batfish reads only the first such line.
	advice := "add the first line "
	if stated := statedFormat.FindSubmatch(text); stated != nil && string(stated[2]) != "cisco" {
		return ""
	} else if stated != nil {
		advice = "replace its RANCID-CONTENT-TYPE line with "
	}
	taken, takenSigns := "could not tell the vendor", 0
	var likeliest dialect
	most := 0
	for _, d := range dialects {
		signs := len(d.own.FindAllIndex(text, -1))
		if d.format == file.format {
			taken, takenSigns = "read it as "+d.name, signs
		} else if signs > most {
			likeliest, most = d, signs
		}
	}
	switch {
	case most > takenSigns:
		return "Batfish " + taken + ", but it looks like " + likeliest.name + "; " + advice + likeliest.header
	case file.format == "CISCO_IOS" && takenSigns == 0 && slashAddress.Match(text):
		return "Batfish " + taken + ", which writes no address as A.B.C.D/LEN; " + advice +
			dialects[0].header + " for " + dialects[0].name + ", or " + dialects[1].header + " for " + dialects[1].name
	}
	return ""
}
