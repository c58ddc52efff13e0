package vi

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/ir"
)

const announcementsFile = "snapshot/external_bgp_announcements.json"

// Batfish finds the receiving peer by dstNode and srcIp alone.
var announcementFields = harmless("dstNode", "dstVrf", "srcIp", "srcNode", "srcVrf", "srcProtocol")

// readAnnouncements gives each BGP process the external routes sent to it, which the VI model lacks.
func readAnnouncements(m *Model, decoders map[string]*decoder) error {
	data, err := fs.ReadFile(m.files, announcementsFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("%s: %w", m.name, err)
	}
	text := plainText(data)
	if !gjson.Valid(text) {
		return fmt.Errorf("%s: %s: not valid JSON", m.name, announcementsFile)
	}
	for object := range items(gjson.Get(text, "Announcements")) {
		d := decoders[object.Get("dstNode").Str]
		if d == nil {
			continue
		}
		a, source := announcement(d, object), d.ip(object.Get("srcIp"))
		if a.Originator == 0 && object.Get("originatorIp").Type == gjson.Null {
			a.Originator = source
		}
		for _, vrf := range d.router.VRFs {
			if vrf.BGP == nil {
				continue
			}
			for _, a.Peer = range vrf.BGP.Peers {
				if a.Peer.Address == source && a.Peer.IPv4 {
					vrf.BGP.Announcements = append(vrf.BGP.Announcements, a)
				}
			}
		}
	}
	return nil
}

var announcementTypes = map[string]ir.Announcement{
	"ebgp_sent": {EBGP: true}, "ebgp_originated": {EBGP: true}, "ebgp_received": {EBGP: true, Imported: true},
	"ibgp_sent": {}, "ibgp_originated": {}, "ibgp_received": {Imported: true},
}

func announcement(d *decoder, object gjson.Result) ir.Announcement {
	a := choice(d, lowered(object.Get("type")), announcementTypes)
	for key, v := range fields(object) {
		switch key {
		case "type":
		case "network":
			a.Prefix = d.prefix(v).Masked()
		case "dstIp":
			a.To = d.ip(v)
		case "nextHopIp":
			a.NextHop = d.ip(v)
		case "originatorIp":
			a.Originator = d.ip(v)
		case "localPreference":
			a.LocalPref = d.number(v)
		case "med":
			a.MED = d.number(v)
		case "weight":
			a.Weight = d.number(v)
		case "originType":
			a.Origin = choice(d, lowered(v), ir.Origins)
		case "asPath":
			a.ASPath = d.asPath(v)
		case "communities":
			a.Communities = communities(v)
		case "clusterList":
			for id := range items(v) {
				a.Clusters = append(a.Clusters, d.number(id))
			}
		default:
			d.other(key, announcementFields, "an external announcement to", d.router.Name)
		}
	}
	return a
}

func lowered(v gjson.Result) gjson.Result {
	v.Str = strings.ToLower(v.Str)
	return v
}
