package main

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"bonsai/internal/atomicdir"
	"bonsai/query"
	"bonsai/vi"
)

// A checkResult is a group of findings, a statement or the open answers, as a CI system shows it.
type checkResult struct {
	rule, name, text string
	places           []place
	failed, accepted bool
}

type place struct {
	file string
	line int
}

func placesOf(causes []query.Cause) (places []place) {
	for _, c := range causes {
		if p := (place{c.File, c.Line}); c.File != "" && !slices.Contains(places, p) {
			places = append(places, p)
		}
	}
	return places
}

func resultsOf(report *query.Report, allowOpen bool) (results []checkResult) {
	l := lister{}
	for _, g := range groupsOf(report, l) {
		r := checkResult{rule: string(g.kind), name: g.title, text: g.text(), places: placesOf(g.Causes)}
		if len(g.because) > 0 {
			r.name += ": " + g.because[0]
		}
		for _, file := range report.Findings[g.Findings[0]].Files {
			r.places = append(r.places, place{file: file})
		}
		r.failed, r.accepted = !g.accepted, g.accepted
		results = append(results, r)
	}
	for _, v := range report.Verdicts {
		var text strings.Builder
		writeVerdict(l, &text, v)
		results = append(results, checkResult{
			rule: "policy", name: v.Name, text: text.String(), places: placesOf(v.Causes),
			failed: v.Status != query.Holds,
		})
	}
	if open := slices.DeleteFunc(slices.Clone(report.Open),
		func(o query.Open) bool { return o.Harmless }); len(open) > 0 {
		var text strings.Builder
		l.open(&text, open)
		results = append(results, checkResult{
			rule: "open", name: "routing can settle in several ways", text: strings.TrimSpace(text.String()),
			failed: !allowOpen, accepted: allowOpen,
		})
	}
	return results
}

// writeForCI writes the files that --junit and --sarif name.
func writeForCI(s *session, report *query.Report) error {
	var errs []error
	for flag, render := range map[string]func([]checkResult) ([]byte, error){
		"junit": func(results []checkResult) ([]byte, error) { return junit(results, report.Coverage != nil) },
		"sarif": func(results []checkResult) ([]byte, error) { return sarif(results, configRoot(s.source().Path)) },
	} {
		if s.String(flag) == "" {
			continue
		}
		data, err := render(resultsOf(report, s.Bool("allow-open")))
		if err == nil {
			err = atomicdir.WriteFile(s.String(flag), append(data, '\n'))
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("--%s: %w", flag, err))
		}
	}
	return errors.Join(errs...)
}

// configRoot returns the folder that a snapshot's files are in, from the working directory if it is below that.
func configRoot(input string) string {
	if info, err := os.Stat(input); err != nil || !info.IsDir() {
		return ""
	}
	if vi.IsModel(input) {
		input = filepath.Join(input, "snapshot")
	}
	here, _ := os.Getwd()
	if below, err := filepath.Rel(here, input); err == nil && filepath.IsLocal(below) {
		return below
	}
	return input
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string     `xml:"classname,attr"`
	Name    string     `xml:"name,attr"`
	Failure *junitNote `xml:"failure"`
	Skipped *junitNote `xml:"skipped"`
}

type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// junit has a test for each result and, if faults were searched for, one that passes for each kind not found.
func junit(results []checkResult, searched bool) ([]byte, error) {
	suite := junitSuite{Name: "bonsai check"}
	for _, r := range results {
		test := junitCase{Class: "bonsai." + r.rule, Name: r.name}
		if r.failed {
			test.Failure, suite.Failures = &junitNote{r.name, r.text}, suite.Failures+1
		} else if r.accepted {
			test.Skipped, suite.Skipped = &junitNote{"accepted", r.text}, suite.Skipped+1
		}
		suite.Cases = append(suite.Cases, test)
	}
	for _, fault := range faults {
		if searched && !slices.ContainsFunc(results,
			func(r checkResult) bool { return strings.Contains(r.name, fault.title) }) {
			suite.Cases = append(suite.Cases,
				junitCase{Class: "bonsai." + string(fault.kind), Name: "no " + fault.noun + fault.rest})
		}
	}
	suite.Tests = len(suite.Cases)
	data, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   junitSuite
	}{Suite: suite}, "", " ")
	return append([]byte(xml.Header), data...), err
}

// sarif writes version 2.1.0. A result that has no line of config is put at the snapshot, as viewers need a place.
func sarif(results []checkResult, root string) ([]byte, error) {
	type object = map[string]any
	rules, listed := []object{}, []object{}
	for _, r := range results {
		if !r.failed && !r.accepted {
			continue
		}
		if !slices.ContainsFunc(rules, func(rule object) bool { return rule["id"] == r.rule }) {
			rules = append(rules, object{"id": r.rule})
		}
		if r.places == nil {
			r.places = []place{{file: "."}}
		}
		for _, p := range r.places { // viewers show only a result's first location
			uri := url.URL{Path: filepath.ToSlash(filepath.Join(root, p.file))}
			location := object{"artifactLocation": object{"uri": uri.String()},
				"region": object{"startLine": max(1, p.line)}}
			result := object{
				"ruleId": r.rule, "level": "error", "message": object{"text": strings.TrimSpace(r.text)},
				"locations": []object{{"physicalLocation": location}},
			}
			if r.accepted {
				result["level"], result["suppressions"] = "note", []object{{"kind": "external"}}
			}
			listed = append(listed, result)
		}
	}
	return json.MarshalIndent(object{
		"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0",
		"runs": []object{{"tool": object{"driver": object{"name": "bonsai", "rules": rules}}, "results": listed}},
	}, "", " ")
}
