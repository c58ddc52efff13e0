package memo

import (
	"bytes"
	"testing"

	"bonsai/batfish"
	"bonsai/internal/fakebatfish"
)

const parseStatus = `{"class":"org.batfish.question.initialization.FileParseStatusQuestion"}`

// askOnce puts one question to one config, in a session of its own.
func askOnce(t *testing.T, m *Memo, config, question string) ([]byte, error) {
	t.Helper()
	session, err := m.Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		if err := session.Close(); err != nil {
			t.Error(err)
		}
	}()
	snapshot, err := session.Client.UploadScratch(t.Context(), batfish.Files{"configs/r.cfg": []byte(config)})
	if err != nil {
		t.Fatal(err)
	}
	if err := snapshot.Parse(t.Context(), batfish.ParseOptions{}); err != nil {
		t.Fatal(err)
	}
	return snapshot.Ask(t.Context(), []byte(question))
}

func TestOnlyNewContentReachesBatfish(t *testing.T) {
	server := fakebatfish.Start(t)
	client, err := batfish.New(batfish.Config{URL: server.URL})
	if err != nil {
		t.Fatal(err)
	}
	m := New(client, t.TempDir())
	for _, step := range []struct {
		config, question string
		passedOn, fails  bool
	}{
		{"hostname a", parseStatus, true, false},
		{"hostname a", parseStatus, false, false},
		{"hostname b", parseStatus, true, false},
		{"hostname a", `{"class":"Unknown"}`, true, true},
		{"hostname a", `{"class":"Unknown"}`, true, true},
	} {
		before := server.Requests()
		answer, err := askOnce(t, m, step.config, step.question)
		if passedOn := server.Requests() > before; passedOn != step.passedOn || (err != nil) != step.fails {
			t.Errorf("%+v: passed on %v, error %v", step, passedOn, err)
		}
		if err == nil && !bytes.Contains(answer, []byte("File_Name")) {
			t.Errorf("%+v: the answer is %.80s", step, answer)
		}
	}
	if left, err := client.Networks(t.Context()); err != nil || len(left) > 0 {
		t.Errorf("left %v in Batfish: %v", left, err)
	}
}
