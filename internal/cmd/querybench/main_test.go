package main

import (
	"errors"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"bonsai/batfish"
	"bonsai/internal/livetest"
	"bonsai/internal/pathreplay"
	"bonsai/internal/paths"
)

func bench(t *testing.T, fixture string, spans []pathreplay.Span) (string, error) {
	return benchWith(t, fixture, spans, settings{alone: true, bonsai: true})
}

func benchWith(t *testing.T, fixture string, spans []pathreplay.Span, s settings) (string, error) {
	client, err := batfish.New(batfish.Config{URL: pathreplay.Start(t, spans).URL})
	if err != nil {
		t.Fatal(err)
	}
	var table strings.Builder
	s.client, s.runs = client, 1
	err = run(t.Context(), &table, s, []string{"../../../fixtures/" + fixture})
	return table.String(), err
}

func TestBothWaysAgree(t *testing.T) {
	for fixture, want := range map[string]string{"fattree-4": "| 0 | equal |", "odd-null-more-specific": "| 1 | equal |", "odd-static-loop": "| 3 | equal |"} {
		if table, err := bench(t, fixture, pathreplay.Load(t, fixture)); err != nil || !strings.Contains(table, want) {
			t.Errorf("%s: got %s%v, want %q", fixture, table, err, want)
		}
	}
}

func TestADifferenceIsReported(t *testing.T) {
	for want, path := range map[string]paths.Path{
		"failing sources differ": {Disposition: "NULL_ROUTED", Hops: []string{"tor-2-1"}},
		"reach says":             {Disposition: "ACCEPTED", Hops: []string{"tor-2-1"}},
	} {
		spans := pathreplay.Load(t, "fattree-4")
		for _, span := range spans {
			if netip.MustParsePrefix("10.0.7.0/24").Contains(span.First) {
				span.Paths["tor-2-1"] = []paths.Path{path}
			}
		}
		if table, err := bench(t, "fattree-4", spans); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(table, "DIFFER") {
			t.Errorf("got %s%v, want %q", table, err, want)
		}
	}
}

func TestARecordStandsForBatfishAlone(t *testing.T) {
	const fixture = "odd-static-loop"
	recording, replaying := settings{alone: true, record: t.TempDir()}, settings{bonsai: true}
	replaying.record = recording.record
	spans := pathreplay.Load(t, fixture)
	if _, err := benchWith(t, fixture, spans, replaying); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("without a record: %v", err)
	}
	if _, err := benchWith(t, fixture, spans, recording); err != nil {
		t.Fatal(err)
	}
	if table, err := benchWith(t, fixture, spans, replaying); err != nil || !strings.Contains(table, "| 3 | equal |") {
		t.Errorf("got %s%v", table, err)
	}
	path := filepath.Join(recording.record, fixture+".json")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for want, edit := range map[string][2]string{
		"reach says": {`"Paths":[["`, `"Paths":[["NOT_`}, "other configs": {`"Question":"`, `"Question":"0`},
	} {
		if err := os.WriteFile(path, []byte(strings.ReplaceAll(string(text), edit[0], edit[1])), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := benchWith(t, fixture, spans, replaying); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSummaryNamesWhatIsTooSlow(t *testing.T) {
	timed := func(name string, ours, parse, rest int) race {
		seconds := func(n int) time.Duration { return time.Duration(n) * time.Second }
		return race{name: name, pulled: &result{took: seconds(ours)}, alone: &result{took: seconds(parse + rest), parse: seconds(parse)}}
	}
	var summary strings.Builder
	summarize(&summary, []race{timed("small", 3, 1, 1), timed("large", 124, 1, 100), timed("slow", 4, 9, 1), {name: "failed"}})
	if got := summary.String(); !strings.Contains(got, "large, by 24.00 s") || !strings.Contains(got, "1 of 3 [slow]") {
		t.Error(got)
	}
}

func TestLiveFromRawConfigs(t *testing.T) {
	var table strings.Builder
	s := settings{client: livetest.Client(t), alone: true, bonsai: true, raw: true, runs: 1}
	err := run(t.Context(), &table, s, []string{"../../../fixtures/odd-static-loop"})
	if got := table.String(); err != nil || !strings.Contains(got, "| 3 | equal |") || strings.Contains(got, "| - |") {
		t.Errorf("got %s%v", got, err)
	}
}

func TestLiveDiff(t *testing.T) {
	var table strings.Builder
	s := settings{client: livetest.Client(t), alone: true, bonsai: true, runs: 1}
	err := runChanges(t.Context(), &table, s, []string{"../../../fixtures/fattree-4"})
	if got := table.String(); err != nil || !strings.Contains(got, "| 3 | equal |") {
		t.Errorf("got %s%v", got, err)
	}
}
