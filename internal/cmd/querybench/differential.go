package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/go-resty/resty/v2"
	"github.com/google/uuid"
	"github.com/tidwall/gjson"

	"bonsai/batfish"
	"bonsai/internal/paths"
	"bonsai/internal/trace"
)

// differentialQuestion is about every packet that a router sends. It keeps one trace of each, as only the sources
// are compared.
const differentialQuestion = `{
	"class": "org.batfish.question.differentialreachability.DifferentialReachabilityQuestion", "maxTraces": 1,
	"headers": {"srcIps": "0.0.0.0/0", "dstIps": "0.0.0.0/0"}, "pathConstraints": {"startLocation": "/.*/"}}`

var failedJob = []string{"TERMINATEDABNORMALLY", "TERMINATEDBYUSER", "ASSIGNMENTERROR", "REQUEUEFAILURE"}

// differentialReachability returns the sources that have a packet which arrives in just one of two snapshots of a
// network. The product asks no differential question, so its client has no call for one.
func differentialReachability(ctx context.Context, url string, before, after *batfish.Snapshot) ([]string, error) {
	client := resty.New().SetBaseURL(url + "/v2/networks/" + after.Network())
	if key := os.Getenv("BATFISH_API_KEY"); key != "" {
		client.SetHeader("X-Batfish-Apikey", key)
	}
	call := func(method, path, kind string, body any) ([]byte, error) {
		reply, err := client.R().SetContext(ctx).SetHeader("Content-Type", kind).SetBody(body).Execute(method, path)
		if err == nil && reply.IsError() {
			err = fmt.Errorf("%s %s: %s: %.300s", method, path, reply.Status(), reply.Body())
		}
		return reply.Body(), err
	}
	name, job := "q"+rand.Text(), uuid.NewString()
	if _, err := call("PUT", "/questions/"+name, "application/octet-stream", differentialQuestion); err != nil {
		return nil, err
	}
	_, err := call("POST", "/work", "application/json", map[string]any{
		"id": job, "containerName": after.Network(), "testrigName": after.Name(),
		"requestParams": map[string]string{
			"answer": "", "differential": "", "questionname": name,
			"testrig": after.Name(), "deltatestrig": before.Name(),
		},
	})
	for status := ""; err == nil && status != "TERMINATEDNORMALLY"; time.Sleep(50 * time.Millisecond) {
		var reply []byte
		reply, err = call("GET", "/work/"+job, "application/json", nil)
		status = gjson.GetBytes(reply, "workstatuscode").Str
		if slices.Contains(failedJob, status) {
			err = fmt.Errorf("the differential question ended as %.600s", reply)
		}
	}
	if err != nil {
		return nil, err
	}
	path := fmt.Sprintf("/questions/%s/answer?snapshot=%s&referenceSnapshot=%s", name, after.Name(), before.Name())
	answer, err := call("GET", path, "application/json", nil)
	if err != nil {
		return nil, err
	}
	table, err := trace.Table(answer)
	var sources []string
	for _, flow := range table.Get("rows.#.Flow").Array() {
		sources = append(sources, paths.Source(flow.Get("ingressNode").Str, flow.Get("ingressVrf").Str))
	}
	return sources, err
}
