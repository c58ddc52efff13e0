package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

type file struct {
	name string
	data []byte
	mode fs.FileMode
}

func goTool(env []string, args ...string) ([]byte, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w", strings.Join(args, " "), err)
	}
	return out, nil
}

func build(version, system, arch string) (file, error) {
	program := file{name: "bonsai", mode: 0o755}
	if system == "windows" {
		program.name += ".exe"
	}
	dir, err := os.MkdirTemp("", "bonsai-release")
	if err != nil {
		return program, err
	}
	defer os.RemoveAll(dir)
	built := filepath.Join(dir, program.name)
	_, err = goTool([]string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + arch},
		"build", "-trimpath", "-ldflags", "-s -w -X main.version="+version, "-o", built, "./cmd/bonsai")
	if err == nil {
		program.data, err = os.ReadFile(built)
	}
	return program, err
}

// commonFiles are what every archive holds beside the program.
func commonFiles() ([]file, error) {
	files, err := licences()
	if err != nil {
		return nil, err
	}
	for _, pattern := range []string{"LICENSE", "*.md", "docs/*.*"} {
		names, _ := filepath.Glob(pattern) // the patterns are valid
		for _, name := range names {
			data, err := os.ReadFile(name)
			if err != nil {
				return nil, err
			}
			files = append(files, file{filepath.ToSlash(name), data, 0o644})
		}
	}
	for _, script := range [][2]string{{"bash", "bonsai.bash"}, {"zsh", "_bonsai"}, {"fish", "bonsai.fish"}, {"powershell", "bonsai.ps1"}} {
		data, err := goTool(nil, "run", "./cmd/bonsai", "completion", script[0])
		if err != nil {
			return nil, err
		}
		files = append(files, file{"completions/" + script[1], data, 0o644})
	}
	return files, nil
}

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice)`)

// licences gathers the terms of the modules that are linked into the program.
func licences() ([]file, error) {
	list, err := goTool(nil, "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", "./cmd/bonsai")
	if err != nil {
		return nil, err
	}
	root, err := goTool(nil, "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	list = append(append(list, "go "...), root...)
	var files []file
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(list)))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			if e.IsDir() || !licenceName.MatchString(e.Name()) {
				continue
			}
			data, err := os.ReadFile(filepath.Join(dir, e.Name()))
			if err != nil {
				return nil, err
			}
			files = append(files, file{path.Join("licenses", module, e.Name()), data, 0o644})
		}
	}
	return files, nil
}
