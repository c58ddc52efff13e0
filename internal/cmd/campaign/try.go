package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"bonsai/batfish"
	"bonsai/compress"
	"bonsai/emit"
	"bonsai/internal/cmd/campaign/internal/memo"
	"bonsai/internal/paths"
	"bonsai/vi"
)

// A result says how one network fared. It has no verdicts if Batfish gives no paths for it.
type result struct {
	subject
	routers  int
	verdicts []*verdict
	reached  reached
}

// A verdict is about one destination.
type verdict struct {
	dst   netip.Addr
	slice *compress.Slice
	wrong error // about the slice
	// reachWrong is about the answer of reach, which no tie excuses.
	reachWrong error
}

// excused is true if the slice says that the network itself could go either way.
func (v *verdict) excused() bool {
	return slices.ContainsFunc(v.slice.Ties, func(t compress.Tie) bool { return t.Decisive })
}

func (o options) try(ctx context.Context, shared *memo.Memo, s subject) (r result, err error) {
	r = result{subject: s}
	session, err := shared.Open(ctx)
	if err != nil {
		return r, err
	}
	defer func() { err = errors.Join(err, session.Close()) }()
	full, err := recorded(ctx, session.Client, s)
	if err != nil || len(full) == 0 {
		return r, err
	}
	model, err := vi.Open(s.dir)
	if err != nil {
		return r, err
	}
	if err := o.compress(ctx, &r, model, slices.SortedFunc(maps.Keys(full), netip.Addr.Compare)); err != nil {
		return r, err
	}
	var open []*verdict
	for _, v := range r.verdicts {
		if v.wrong = checkPartition(v.slice, r.routers); v.wrong != nil || v.excused() {
			continue
		}
		v.wrong = eachPort(func(port string) error { return paths.Through(v.slice).CheckGroups(full[v.dst][port]) })
		if v.wrong == nil {
			open = append(open, v)
		}
	}
	if !o.offline {
		err = compareLive(ctx, session.Client, model, full, open)
	}
	if o.reach && err == nil {
		err = o.compareReach(ctx, session.Client, model, full, &r)
	}
	return r, err
}

func (o options) compress(ctx context.Context, r *result, model *vi.Model, dsts []netip.Addr) error {
	compressor, err := compress.New(ctx, model, compress.Options{})
	if err != nil {
		return err
	}
	r.routers, _ = compressor.Size()
	var classes []compress.Class
	for _, dst := range dsts {
		classes = append(classes, compressor.Classes(netip.PrefixFrom(dst, 32))...)
	}
	if len(classes) != len(dsts) {
		return fmt.Errorf("%d destinations lie in %d classes", len(dsts), len(classes))
	}
	parts, err := compressor.Compress(ctx, classes)
	if err == nil && o.together {
		parts, err = compressor.Together(ctx, parts)
	}
	for i, slice := range parts {
		r.verdicts = append(r.verdicts, &verdict{dst: dsts[i], slice: slice})
	}
	return err
}

// checkPartition checks that each router is in one group, and that the groups keep what the slice does.
func checkPartition(slice *compress.Slice, routers int) error {
	var members, kept []string
	for _, g := range slice.Groups() {
		if len(g.Kept) == 0 ||
			slices.ContainsFunc(g.Kept, func(name string) bool { return !slices.Contains(g.Members, name) }) {
			return fmt.Errorf("the group %v keeps %v", g.Members, g.Kept)
		}
		members, kept = append(members, g.Members...), append(kept, g.Kept...)
	}
	slices.Sort(members)
	slices.Sort(kept)
	if len(members) != routers || len(slices.Compact(members)) != routers {
		return errors.New("the groups are no partition of the routers")
	}
	if !slices.Equal(kept, slice.Kept) {
		return fmt.Errorf("the groups keep %v, and the slice %v", kept, slice.Kept)
	}
	return nil
}

func eachPort(check func(port string) error) error {
	for _, port := range ports {
		if err := check(port); err != nil {
			return fmt.Errorf("port %s: %w", port, err)
		}
	}
	return nil
}

// compareLive runs the slices in Batfish. One that has the full network's files needs no run.
func compareLive(ctx context.Context, client *batfish.Client, model *vi.Model, full truth, open []*verdict) error {
	slicer, err := emit.NewSlicer(model)
	if err != nil {
		return err
	}
	folder, err := fs.Sub(model.Files(), "snapshot")
	if err != nil {
		return err
	}
	whole, err := batfish.ReadFilesFS(folder)
	if err != nil {
		return err
	}
	asked, err := tellingPorts(model)
	if err != nil {
		return err
	}
	for _, v := range open {
		var files batfish.Files
		if files, v.wrong = slicer.Snapshot(v.slice); v.wrong != nil || sameFiles(files, whole) {
			continue
		}
		snapshot, err := client.UploadScratch(ctx, files)
		if err != nil {
			return err
		}
		small, err := follow(ctx, snapshot, []netip.Addr{v.dst}, asked)
		if err != nil {
			return err
		}
		v.wrong = compare(v.slice, full[v.dst], small[v.dst])
	}
	return nil
}

func compare(slice *compress.Slice, full, small map[string]paths.Set) error {
	if small == nil {
		return errors.New("in Batfish, the slice's routing does not settle or its packets cannot be traced")
	}
	return eachPort(func(port string) error {
		for source := range small[port] {
			if router, _, _ := strings.Cut(source, "["); !slices.Contains(slice.Kept, router) {
				return fmt.Errorf("the slice has a router %s that it does not keep", router)
			}
		}
		return paths.Through(slice).Compare(full[port], small[port])
	})
}
