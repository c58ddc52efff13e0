package splice

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"bonsai/internal/answer"
)

// Write writes the answers about the whole snapshot to the model folder dir, once [Plan.Next] has
// returned no shard. It returns the number of nodes.
func (p *Plan) Write(ctx context.Context, dir string) (int, error) {
	var used []*Part
	var viModel *answer.Nodes
	for _, part := range p.parts {
		gives := part == p.tied && len(p.shared) > 0
		for name := range part.sums {
			gives = gives || p.source[name] == part
		}
		if gives {
			used, viModel = append(used, part), cmp.Or(part.viModel, viModel)
		}
	}
	nodes := p.nodes()
	if len(nodes) == 0 {
		return 0, refuse("no file gave a router")
	}
	net, err := newNetwork(nodes)
	if err != nil {
		return 0, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		return answer.Write(dir, answer.VIModel, viModel.Head, func(add func(string)) (string, error) {
			for _, n := range nodes {
				if ctx.Err() != nil {
					break
				}
				add(n.quoted + ":" + n.JSON())
			}
			return viModel.Tail, ctx.Err()
		})
	})
	group.Go(func() error {
		for _, table := range p.tables {
			if err := p.writeTable(dir, table, used, net); err != nil {
				return err
			}
		}
		return nil
	})
	return len(nodes), group.Wait()
}

func (p *Plan) nodes() (nodes []*node) {
	for _, part := range p.parts {
		for _, n := range part.nodes {
			if p.takes(part, n.device) {
				nodes = append(nodes, n)
			}
		}
	}
	return nodes
}

// takes reports whether the model has a device from this part. The device "" is all that is none.
func (p *Plan) takes(part *Part, device string) bool {
	if device == "" {
		return part == p.tied
	}
	return p.source[device] == part
}

var rowCount = regexp.MustCompile(`("numResults"\s*:\s*|"Found )\d+`)

func (p *Plan) writeTable(dir string, table Table, parts []*Part, net *network) error {
	first, rule := parts[0].tables[table.Name], table.Rule
	byNode := map[string][]string{}
	for _, part := range parts {
		doc := part.tables[table.Name]
		if (doc == nil) != (first == nil) || doc != nil && (doc.Head != first.Head || doc.Tail == "") {
			return refuse("the answers to %s come from different releases of Batfish", table.Name)
		} else if doc == nil {
			continue
		}
		if err := p.gather(byNode, part, table); err != nil {
			return err
		}
	}
	if first == nil {
		return nil // Batfish has no such question
	}
	return answer.Write(dir, table.Name, first.Head, func(add func(string)) (string, error) {
		count := 0
		addAll := func(rows []string) {
			for _, row := range rule.tidy(rows) {
				add(row)
				count++
			}
		}
		addAll(byNode[""])
		derive := func(*node) []string { return nil }
		if rule.derive != nil {
			derive = rule.derive(net, first.Head)
		}
		for _, n := range net.nodes {
			addAll(slices.Concat(byNode[n.Name], derive(n)))
		}
		return rowCount.ReplaceAllString(first.Tail, "${1}"+strconv.Itoa(count)), nil
	})
}

// gather adds the rows of a part that the model takes from it, by their node or else under "".
func (p *Plan) gather(byNode map[string][]string, part *Part, table Table) (err error) {
	keep := func(subject string) bool {
		device := part.deviceFor(subject)
		if device == "" && !part.hasShared {
			err = refuse("%s speaks of %q, which no file accounts for", table.Name, subject)
		}
		return p.takes(part, device)
	}
	for _, item := range part.tables[table.Name].Items {
		name, row := "", sortAddresses(item.JSON)
		if table.Rule.cut != nil {
			row = table.Rule.cut(row, keep)
		} else if name = gjson.Get(row, table.Rule.node).Str; !p.takes(part, part.nodes[name].device) {
			row = ""
		}
		if row != "" {
			byNode[name] = append(byNode[name], row)
		}
	}
	return err
}

// deviceFor finds the device behind a hostname, a file, or Batfish's "[file, file]" for several.
func (p *Part) deviceFor(subject string) string {
	if device, ok := p.deviceBy[strings.ToLower(subject)]; ok {
		return device
	}
	if list, several := strings.CutPrefix(subject, "["); several {
		subject, _, _ = strings.Cut(list, ", ")
	}
	if device := deviceOf(strings.Trim(subject, `"`)); p.sums[device] != (digest{}) {
		return device
	}
	return ""
}
