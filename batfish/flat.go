package batfish

import (
	"bytes"
	"io"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

var (
	// configLine matches a line that the configs of some vendor have, and other text has not.
	configLine = regexp.MustCompile(`(?m)^\s*(hostname [\w."-]+\s*$|switchname \S|host-name \S+;|interface \S*\d|` +
		`interfaces \{|set (system|interfaces|deviceconfig|hostname) |config system global|net add |sys global-settings|` +
		`/?configure (\{|system|router)|[!#] *(RANCID-CONTENT-TYPE|BATFISH[-_]FORMAT))`)
	// keptBeside matches the names of what people keep beside their configs.
	keptBeside = regexp.MustCompile(`(?i)^(readme|licen[sc]e|makefile$|requirements\.txt$)|` +
		`\.(md|rst|ya?ml|json|toml|csv|xlsx?|docx?|html?|pdf|png|jpe?g|svg|py|ipynb|sh|j2|zip|tar|t?gz|bak|orig)$|~$`)
)

// readFlat reads a folder of configs as if it were a snapshot's configs/. Side files keep their place.
func readFlat(fsys fs.FS) (Files, error) {
	names, err := visible(fsys, ".")
	for depth := 0; err == nil && depth < maxWrappers && len(names) == 1 && isDir(fsys, names[0]); depth++ {
		if fsys, err = fs.Sub(fsys, names[0]); err == nil {
			names, err = visible(fsys, ".")
		}
	}
	if err != nil {
		return nil, err
	}
	wanted := func(name string) bool { return meaningful(name) || !keptBeside.MatchString(path.Base(name)) }
	names = slices.DeleteFunc(
		names,
		func(name string) bool { return meaningful(name) || !wanted(name) || isDir(fsys, name) },
	)
	// A mistyped path must not send some other folder to Batfish.
	if !mostlyConfigs(fsys, names) {
		return nil, errNoDevices
	}
	w := walker{fsys: fsys, wanted: wanted, matters: wanted}
	if err := w.visit(".", nil); err != nil {
		return nil, err
	}
	for i, e := range w.entries {
		if !meaningful(e.name) {
			w.entries[i].name = "configs/" + e.name
		}
	}
	return load(w.entries)
}

func mostlyConfigs(fsys fs.FS, names []string) bool {
	configs := 0
	for _, name := range names {
		if looksLikeConfig(fsys, name) {
			configs++
		}
		if 2*configs >= len(names) {
			return true
		}
	}
	return false
}

func looksLikeConfig(fsys fs.FS, name string) bool {
	if info, err := fs.Stat(fsys, name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := fsys.Open(name)
	if err != nil {
		return false
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 64<<10))
	// Without its zero bytes and byte-order mark, UTF-16 reads as ASCII.
	return configLine.MatchString(strings.TrimLeft(string(bytes.ReplaceAll(head, []byte{0}, nil)), "\ufffd\ufeff"))
}
