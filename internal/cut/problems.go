package cut

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"bonsai/internal/answer"
)

// A Problem is a place where the model falls short of the snapshot's files.
type Problem struct{ Kind, File, Node, Detail, Lines string }

// IgnoredOnPurpose is the detail of a file that is meant to give no router.
const IgnoredOnPurpose = "Batfish was told to ignore it"

var parseFailures = map[string]string{
	"EMPTY":                "the file is empty",
	"FAILED":               "Batfish could not parse it",
	"IGNORED":              IgnoredOnPurpose,
	"ORPHANED":             "it is an overlay for a host that has no config",
	"UNEXPECTED_PACKAGING": "it is not in the folder where Batfish expects it",
	"UNKNOWN":              "Batfish does not recognize its format",
	"UNSUPPORTED":          "Batfish does not support its format",
}

// Problems lists the files that Batfish did not wholly read and the nodes that it dropped or renamed.
func (s *Source) Problems() ([]Problem, error) {
	issues, err := s.initIssues()
	if err != nil {
		return nil, err
	}
	problems, err := s.cloudProblems(issues)
	if err != nil {
		return nil, err
	}
	problems, causes := append(problems, s.ignored...), convertErrors(issues)
	skipped := skippedLines(issues)
	named := map[string]bool{} // a node can have several files
	for _, file := range s.parsed {
		if detail := misread(s, file); detail != "" {
			problems = append(problems, Problem{Kind: "vendor", File: file.path, Detail: detail})
		}
		switch file.status {
		case "PASSED":
		case "PARTIALLY_UNRECOGNIZED":
			problems = append(problems, Problem{Kind: "partial", File: file.path, Lines: lineRanges(skipped[file.path]),
				Detail: "Batfish skipped lines that it does not recognize"})
		default:
			problems = append(problems, Problem{Kind: "unparsed", File: file.path,
				Detail: cmp.Or(parseFailures[file.status], file.status)})
			continue
		}
		if s.dropped(file) && !named[file.nodes[0]] {
			named[file.nodes[0]] = true
			problems = append(problems, Problem{Kind: "dropped", File: file.path, Node: file.nodes[0],
				Detail: cmp.Or(causes[file.nodes[0]], "Batfish could not convert it")})
		}
	}
	for hostname, twins := range twins(s) {
		detail := "another file has the hostname " + hostname + " too"
		if s.nodes[hostname] != nil {
			detail += "; which of them keeps it changes from one parse to the next"
		}
		for _, t := range twins {
			if t.node != nil {
				problems = append(problems, Problem{Kind: "renamed", File: t.file, Node: t.node.name, Detail: detail})
			}
		}
	}
	slices.SortStableFunc(problems, func(a, b Problem) int {
		return cmp.Or(strings.Compare(a.Kind, b.Kind), strings.Compare(a.File, b.File))
	})
	return problems, nil
}

// dropped reports whether a file should have made a node and did not.
func (s *Source) dropped(file parsedFile) bool {
	if cloudFolder(file.path) != "" || file.format == "IPTABLES" && !strings.HasPrefix(file.path, "configs/") {
		return false
	}
	exists := func(name string) bool { return s.nodes[strings.ToLower(name)] != nil }
	return len(file.nodes) > 0 && !slices.ContainsFunc(file.nodes, exists)
}

func (s *Source) initIssues() (rows []gjson.Result, err error) {
	doc, err := s.model.Answer(answer.InitIssues)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	for _, item := range doc.Items {
		rows = append(rows, gjson.Parse(item.JSON))
	}
	return rows, nil
}

var javaClass = regexp.MustCompile(`^(\w+\.)+\w+: `)

func firstLine(issue gjson.Result) string {
	line, _, _ := strings.Cut(issue.Get("Details").Str, "\n")
	return javaClass.ReplaceAllString(line, "")
}

// skippedLines gives, by file, the numbers of the lines that Batfish does not recognize. Their text may hold secrets.
func skippedLines(issues []gjson.Result) map[string][]int64 {
	skipped := map[string][]int64{}
	for _, issue := range issues {
		if issue.Get("Type").Str != "Parse warning" || !strings.Contains(issue.Get("Details").Str, "unrecognized") {
			continue
		}
		for _, source := range issue.Get("Source_Lines").Array() {
			file := source.Get("filename").Str
			for _, line := range source.Get("lines").Array() {
				skipped[file] = append(skipped[file], line.Int())
			}
		}
	}
	return skipped
}

// lineRanges writes line numbers as "22-25,104".
func lineRanges(lines []int64) string {
	lines = slices.Compact(slices.Sorted(slices.Values(lines)))
	var ranges []string
	for i := 0; i < len(lines); i++ {
		first := i
		for i+1 < len(lines) && lines[i+1] == lines[i]+1 {
			i++
		}
		if first == i {
			ranges = append(ranges, fmt.Sprint(lines[i]))
		} else {
			ranges = append(ranges, fmt.Sprint(lines[first], "-", lines[i]))
		}
	}
	return strings.Join(ranges, ",")
}

// convertErrors gives, by node, the error with which Batfish dropped it.
func convertErrors(issues []gjson.Result) map[string]string {
	causes := map[string]string{}
	for _, issue := range issues {
		if issue.Get("Type").Str == "Convert error" {
			for _, name := range issue.Get("Nodes").Array() {
				causes[name.Str] = firstLine(issue)
			}
		}
	}
	return causes
}

// cloudProblems makes up for fileParseStatus, which says nothing of the cloud folders. A release
// that does not know one of them ignores it without a word.
func (s *Source) cloudProblems(issues []gjson.Result) (problems []Problem, err error) {
	for _, folder := range cloudFolders {
		files, err := filesUnder(s, []string{folder})
		if err != nil {
			return nil, err
		}
		format := strings.ToUpper(strings.TrimSuffix(folder, "_configs"))
		inCloud := func(n *node) bool { return n.json.Get("configurationFormat").Str == format }
		if len(files) > 0 && !slices.ContainsFunc(s.isps.cloud, inCloud) {
			problems = append(problems, Problem{Kind: "unparsed", File: folder,
				Detail: "Batfish made no cloud network of it"})
		}
		for _, issue := range issues {
			if issue.Get("Source_Lines.0.filename").Str == folder && strings.HasPrefix(issue.Get("Type").Str, "Parse") {
				problems = append(problems, Problem{Kind: "partial", File: folder, Detail: firstLine(issue)})
			}
		}
	}
	return problems, nil
}
