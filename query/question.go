package query

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"bonsai/internal/dst"
	"bonsai/internal/trace"
)

// ErrNotKept is wrapped by the error for a question about something that slices do not keep.
var ErrNotKept = errors.New("a slice cannot answer this question")

// A Question is a Batfish question that a slice can answer.
type Question struct {
	kind   string // its Java class, without the package and the word Question
	fields map[string]any
}

const (
	otherDestinations = "a slice is right only for its own destination"
	neighboursMissing = "it lacks most routers and links, so sessions and edges would look absent or down"
	acrossRouters     = "it holds a few routers only, so comparing or searching across routers would miss the others"
	otherFiles        = "it holds a few routers' files only, so finding nothing in them would prove nothing; Batfish needs no data plane for this"
	underChange       = "it does not keep behaviour under failures or changes; compress each snapshot, and compare the answers"
)

// refusals gives the reason for each kind of question that no slice can answer.
var refusals = map[string]string{
	"BidirectionalTraceroute":       otherDestinations + ", and the reply goes to another; ask for each direction",
	"BidirectionalReachability":     otherDestinations + ", and the reply goes to another; ask for each direction",
	"DetectLoops":                   otherDestinations + ", and this question covers all; use check",
	"DifferentialReachability":      underChange,
	"CompareFilters":                underChange,
	"ComparePeerGroupPolicies":      underChange,
	"Edges":                         neighboursMissing,
	"BgpSessionStatus":              neighboursMissing,
	"BgpSessionCompatibility":       neighboursMissing,
	"OspfSessionCompatibility":      neighboursMissing,
	"IpsecSessionStatus":            neighboursMissing,
	"VxlanVniProperties":            neighboursMissing,
	"PrefixTracer":                  neighboursMissing,
	"CompareSameName":               acrossRouters,
	"UniqueIpAssignments":           acrossRouters,
	"IpOwners":                      acrossRouters,
	"Outliers":                      acrossRouters,
	"PerRoleOutliers":               acrossRouters,
	"RoleConsistency":               acrossRouters,
	"NamedStructureRoleConsistency": acrossRouters,
	"UndefinedReferences":           otherFiles,
	"UnusedStructures":              otherFiles,
	"InitIssues":                    otherFiles,
	"ParseWarning":                  otherFiles,
	"FileParseStatus":               otherFiles,
	"ConversionStatus":              otherFiles,
	"ConversionWarning":             otherFiles,
	"AaaAuthenticationLogin":        otherFiles,
	"FilterTable":                   "there is no telling what its filter would have found in the other routers' rows; put the inner question itself",
}

func notKept(reason string) error { return fmt.Errorf("%w: %s", ErrNotKept, reason) }

// ParseQuestion reads a question in Batfish's JSON form, or as pybatfish's json method writes it.
// The error wraps [ErrNotKept] if it is about something that no slice keeps.
func ParseQuestion(data []byte) (*Question, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	var fields map[string]any
	if err := json.Unmarshal(text, &fields); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("line %d: not valid JSON: %w", lineAt(text, int(syntax.Offset)), err)
		}
		return nil, errors.New("a question is a JSON object")
	}
	instance, _ := fields["instance"].(map[string]any)
	variables, _ := instance["variables"].(map[string]any)
	delete(fields, "instance")
	fillIn(fields, variables)

	class, _ := fields["class"].(string)
	q := &Question{kind: strings.TrimSuffix(class[strings.LastIndexAny(class, ".$")+1:], "Question"), fields: fields}
	actions, _ := fields["actions"].(string)
	switch {
	case class == "":
		return nil, errors.New(`the question has no "class", such as "org.batfish.question.traceroute.TracerouteQuestion"`)
	case refusals[q.kind] != "":
		return nil, notKept(refusals[q.kind])
	case fields["differential"] == true:
		return nil, notKept(underChange)
	case fields["invertSearch"] == true && q.kind == "SpecifiersReachability":
		return nil, notKept(otherDestinations + ", and invertSearch covers all others")
	case strings.EqualFold(strings.TrimSpace(actions), trace.Loop):
		return nil, notKept(otherDestinations + ", and Batfish ignores the destination when asked for loops alone; use check")
	case fields["ignoreFilters"] == true:
		return nil, notKept("it is made for the network with its filters, and may lack what lies behind one")
	case bytes.Contains(bytes.ToLower(encode(fields["assertion"])), []byte("count")):
		return nil, notKept("it does not keep the number of routers, routes or paths")
	}
	return q, nil
}

// fillIn replaces each "${name}" of a template by the variable's value, or removes it if there is none.
func fillIn(fields, variables map[string]any) {
	for key, value := range fields {
		switch value := value.(type) {
		case map[string]any:
			fillIn(value, variables)
		case string:
			if name, ok := strings.CutPrefix(value, "${"); ok && strings.HasSuffix(name, "}") {
				variable, _ := variables[strings.TrimSuffix(name, "}")].(map[string]any)
				fields[key] = variable["value"]
			}
		}
		if fields[key] == nil {
			delete(fields, key)
		}
	}
}

func encode(value any) []byte {
	data, _ := json.Marshal(value) // what was decoded from JSON can be encoded
	return data
}

func (q *Question) followsPackets() bool {
	return slices.Contains([]string{"Traceroute", "SpecifiersReachability", "MultipathConsistency"}, q.kind)
}

func (q *Question) listsRoutes() bool { return q.kind == "Routes" || q.kind == "LpmRoutes" }

// aimedAt returns the question in Batfish's form, about the asked addresses if it names none. Those
// that it names must lie in covered, the addresses for which the slice is right.
func (q *Question) aimedAt(asked, covered []netip.Prefix) ([]byte, error) {
	var fields map[string]any
	if err := json.Unmarshal(encode(q.fields), &fields); err != nil {
		return nil, err
	}
	var key string
	holder, fallback := fields, example(asked).String()
	switch {
	case q.followsPackets():
		if holder, _ = fields["headers"].(map[string]any); holder == nil {
			holder = map[string]any{}
		}
		fields["headers"], key, fallback = holder, "dstIps", trace.Addresses(asked)
	case q.kind == "LpmRoutes":
		key = "ip"
	case q.kind == "Routes":
		key, fallback = "network", fallback+"/32"
		if fields[key] == nil {
			fields["prefixMatchType"] = "LONGEST_PREFIX_MATCH"
		} else if fields["prefixMatchType"] == "LONGER_PREFIXES" {
			return nil, notKept(otherDestinations + ", and longer prefixes belong to others")
		}
	default:
		return encode(fields), nil
	}
	if holder[key] == nil {
		holder[key] = fallback
	}
	named, err := dst.Parse(fmt.Sprint(holder[key]))
	if err != nil {
		return nil, notKept(fmt.Sprintf("%s, so %s must be plain addresses, or left out: %v", otherDestinations, key, err))
	}
	if named = union(named); !slices.Equal(within(named, covered), named) {
		return nil, notKept(fmt.Sprintf("%s, and %s is %v; give that as the destination too", otherDestinations, key, holder[key]))
	}
	return encode(fields), nil
}
