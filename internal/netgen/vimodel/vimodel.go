// Package vimodel writes the answers that Batfish gives about a network from [netgen.Basic], so
// that tests need no Batfish. It leaves out empty values, as Batfish may, and the names and line
// references that only serve people.
package vimodel

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing/fstest"

	"bonsai/internal/answer"
	"bonsai/internal/netgen"
)

type object = map[string]any

// instance makes an object of a class under org.batfish.datamodel, from keys and values in turn.
func instance(class string, fields ...any) object {
	o := object{"class": "org.batfish.datamodel." + class}
	for pair := range slices.Chunk(fields, 2) {
		o[pair[0].(string)] = pair[1]
	}
	return o
}

// Folder returns the network's model folder.
func Folder(n *netgen.Network) (fstest.MapFS, error) {
	routers := slices.SortedFunc(slices.Values(n.Routers),
		func(a, b *netgen.Router) int { return strings.Compare(a.Name, b.Name) })
	nodes := object{}
	for _, r := range routers {
		nodes[r.Name] = node(r)
	}
	folder := fstest.MapFS{}
	for name, element := range map[string]object{
		answer.VIModel: {"class": "org.batfish.question.VIModelQuestionPlugin$VIModelAnswerElement",
			"nodes": nodes},
		answer.FileParseStatus: table(routers, parseRows),
		answer.Layer3Edges:     table(routers, layer3Rows),
		answer.OSPFEdges:       table(routers, ospfRows),
		answer.BGPSessions:     table(routers, sessionRows),
		answer.InitIssues:      table(nil, nil),
		answer.VXLANEdges:      table(nil, nil),
		answer.EVPNVNIs:        table(nil, nil),
	} {
		text, err := json.Marshal(object{"answerElements": []object{element}, "status": "SUCCESS"})
		if err != nil {
			return nil, err
		}
		folder["answers/"+name+".json"] = &fstest.MapFile{Data: text}
	}
	for path, file := range n.Snapshot() {
		folder["snapshot/"+path] = file
	}
	return folder, nil
}

func table(routers []*netgen.Router, rowsOf func(*netgen.Router) []object) object {
	rows := []object{}
	for _, r := range routers {
		rows = append(rows, rowsOf(r)...)
	}
	return instance("table.TableAnswerElement", "metadata", object{}, "rows", rows)
}

func nodeCell(r *netgen.Router) object { return object{"id": "node-" + r.Name, "name": r.Name} }

func portCell(p *netgen.Port) object { return object{"hostname": p.Router.Name, "interface": p.Name()} }

func parseRows(r *netgen.Router) []object {
	return []object{{"File_Name": r.File(), "Status": "PASSED", "File_Format": "CISCO_IOS",
		"Nodes": []object{nodeCell(r)}}}
}

func layer3Rows(r *netgen.Router) (rows []object) {
	for _, p := range r.Links() {
		if !p.Shut && !p.Far.Shut {
			rows = append(rows, object{
				"Interface": portCell(p), "IPs": []any{p.Addr.Addr()},
				"Remote_Interface": portCell(p.Far), "Remote_IPs": []any{p.Far.Addr.Addr()},
			})
		}
	}
	return rows
}

func ospfRows(r *netgen.Router) (rows []object) {
	speaks := func(p *netgen.Port) bool { return !p.Shut && p.OSPF != nil && !p.OSPF.Passive }
	for _, p := range r.Links() {
		if speaks(p) && speaks(p.Far) {
			rows = append(rows, object{"Interface": portCell(p), "Remote_Interface": portCell(p.Far)})
		}
	}
	return rows
}

func sessionRows(r *netgen.Router) (rows []object) {
	if r.BGP == nil {
		return nil
	}
	for _, s := range r.BGP.Sessions {
		row := object{
			"Node": nodeCell(r), "VRF": "default", "Local_AS": r.BGP.AS, "Local_IP": s.Local.Addr.Addr(),
			"Remote_AS": fmt.Sprint(s.RemoteAS), "Remote_IP": object{"schema": "Ip", "value": s.Remote.Addr.Addr()},
			"Session_Type": "EBGP_SINGLEHOP", "Address_Families": []string{}, "Remote_Node": nil,
		}
		switch {
		case s.Local.Shut:
			row["Configured_Status"] = "INVALID_LOCAL_IP"
		case s.Remote.Shut:
			row["Configured_Status"] = "UNKNOWN_REMOTE"
		case s.RemoteAS != s.Peer().BGP.AS || s.Reverse().RemoteAS != r.BGP.AS:
			row["Configured_Status"] = "HALF_OPEN"
		default:
			row["Configured_Status"], row["Remote_Node"], row["Address_Families"] = "UNIQUE_MATCH", nodeCell(s.Peer()),
				[]string{"IPV4_UNICAST"}
		}
		rows = append(rows, row)
	}
	return rows
}
