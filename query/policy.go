package query

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"bonsai/internal/dst"
	"bonsai/internal/naming"
	"bonsai/query/internal/usertext"
)

// ParsePolicy reads statements from YAML, in UTF-8 or UTF-16. An error names the line at fault.
// A key that it does not know is an error, as ignoring one would weaken a statement in silence.
func ParsePolicy(data []byte) ([]Statement, error) {
	text, err := usertext.Decode(data)
	if err != nil {
		return nil, err
	}
	var policy []Statement
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, syntaxError(text, err)
		}
		statements, err := readDocument(document.Content[0])
		if err != nil {
			return nil, err
		}
		policy = append(policy, statements...)
	}
	if len(policy) == 0 {
		return nil, errors.New(`it holds no statement; they go in a list under "statements"`)
	}
	return policy, nil
}

var tabIndent = regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`)

func syntaxError(text []byte, err error) error {
	if at := tabIndent.FindIndex(text); at != nil {
		return fmt.Errorf("line %d is indented with a tab, and YAML allows only spaces", usertext.LineAt(text, at[0]))
	}
	return fmt.Errorf("not valid YAML: %s", strings.TrimPrefix(err.Error(), "yaml: "))
}

func atLine(node *yaml.Node, err error) error { return fmt.Errorf("line %d: %w", node.Line, err) }

func readDocument(root *yaml.Node) ([]Statement, error) {
	list := root
	if root.Kind == yaml.MappingNode {
		list = &yaml.Node{Kind: yaml.SequenceNode}
		err := eachField(root, func(key string, value *yaml.Node) error {
			switch {
			case key == "statements":
				list = value
			case key != "format":
				return errors.New(`unknown key; a policy has "format" and "statements"`)
			case strings.TrimSpace(value.Value) != strconv.Itoa(format):
				return fmt.Errorf("this bonsai reads only format %d", format)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if list.Tag == "!!null" {
		return nil, nil
	}
	if list.Kind != yaml.SequenceNode {
		return nil, atLine(list, errors.New(`expected a list of statements, each starting with "- "`))
	}
	var statements []Statement
	for _, item := range list.Content {
		item = resolve(item)
		var s Statement
		if err := eachField(item, s.set); err != nil {
			return nil, err
		}
		if err := s.validate(); err != nil {
			return nil, atLine(item, fmt.Errorf("%s: %w", s.title(len(statements)), err))
		}
		statements = append(statements, s)
	}
	return statements, nil
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// eachField visits a mapping's keys in the form src-ip, however they were typed.
func eachField(mapping *yaml.Node, visit func(key string, value *yaml.Node) error) error {
	if mapping.Kind != yaml.MappingNode {
		return atLine(mapping, errors.New(`expected lines of the form "key: value", with a space after the colon`))
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		typed := resolve(pair[0]).Value
		key := strings.NewReplacer("_", "-", " ", "-").Replace(strings.ToLower(strings.TrimSpace(typed)))
		if seen[key] {
			return atLine(pair[0], fmt.Errorf(`%q appears twice; does a statement lack its "- "?`, typed))
		}
		seen[key] = true
		if err := visit(key, resolve(pair[1])); err != nil {
			return atLine(pair[0], fmt.Errorf("%q: %w", typed, err))
		}
	}
	return nil
}

var statementKeys = []string{
	"name", "from", "from-subnet", "from-vrf", "to", "src-ip", "protocol", "port", "expect", "through", "within",
	"survives",
}

func (s *Statement) set(key string, node *yaml.Node) error {
	if !slices.Contains(statementKeys, key) {
		return fmt.Errorf("unknown key; a statement has %s", strings.Join(statementKeys, ", "))
	}
	values, err := scalars(node)
	if err != nil {
		return err
	}
	switch key {
	case "from":
		s.From, err = parsePatterns(values)
	case "through":
		s.Through, err = parsePatterns(values)
	case "from-subnet":
		s.FromSubnets, err = parseAddresses(values)
	case "to":
		s.To, err = parseAddresses(values)
	case "src-ip":
		s.SrcIPs, err = parseAddresses(values)
	case "port":
		s.Ports, err = parsePorts(values)
	default:
		if len(values) > 1 {
			return errors.New("it takes one value, not a list")
		}
		return s.setSingle(key, values[0])
	}
	return err
}

func (s *Statement) setSingle(key, value string) (err error) {
	switch key {
	case "name":
		s.Name = value
	case "from-vrf":
		s.FromVRF = value
	case "protocol":
		s.Protocol, err = parseProtocol(value)
	case "expect":
		s.Expect = Expectation(strings.ToLower(value))
	case "survives":
		if s.Survives, err = strconv.Atoi(value); err != nil || s.Survives < 1 || s.Survives > 2 {
			return fmt.Errorf("%q is neither 1, for any router or link, nor 2, for any pair of links too", value)
		}
	case "within":
		if s.Within, err = strconv.Atoi(value); err != nil || s.Within < 1 {
			return fmt.Errorf("%q is not a number of routers from 1 up", value)
		}
	}
	return err
}

// scalars returns a value, or a list of them, as typed: YAML would read the router 010 as 8.
func scalars(node *yaml.Node) ([]string, error) {
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	var values []string
	for _, item := range items {
		item = resolve(item)
		if item.Kind != yaml.ScalarNode {
			return nil, errors.New("expected a value or a list of values; a regular expression with [ or { needs quotes")
		}
		value := strings.TrimSpace(strings.Trim(item.Value, "“”‘’")) // a word processor's quotes mean nothing to YAML
		if value == "" || item.Tag == "!!null" {
			return nil, errors.New("a value is missing")
		}
		values = append(values, value)
	}
	if len(values) == 0 {
		return nil, errors.New("the list is empty")
	}
	return values, nil
}

func parsePatterns(values []string) ([]string, error) {
	for _, value := range values {
		if err := naming.Check(value); err != nil {
			return nil, err
		}
	}
	return values, nil
}

func parseAddresses(values []string) ([]netip.Prefix, error) {
	if len(values) == 1 && strings.EqualFold(values[0], "any") {
		values = []string{"0.0.0.0/0"}
	}
	return dst.Parse(strings.Join(values, ","))
}

func parsePorts(values []string) ([]PortRange, error) {
	var ports []PortRange
	for item := range strings.SplitSeq(strings.Join(values, ","), ",") {
		first, last, isRange := strings.Cut(item, "-")
		if !isRange {
			last = first
		}
		low, errLow := strconv.ParseUint(strings.TrimSpace(first), 10, 16)
		high, errHigh := strconv.ParseUint(strings.TrimSpace(last), 10, 16)
		if errLow != nil || errHigh != nil || low > high {
			return nil, fmt.Errorf("%q is not a port up to %d, or a range such as 8000-8080", strings.TrimSpace(item), maxPort)
		}
		ports = append(ports, PortRange{uint16(low), uint16(high)})
	}
	return ports, nil
}
