// Release builds bonsai's release archives and their checksums. From the repository's top:
//
//	go run ./internal/release [-o dist] [-targets linux/amd64,...] VERSION
//
// The same source and Go version give the same bytes.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"bonsai/internal/atomicdir"
)

const allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

var versionPattern = regexp.MustCompile(`^v?\d+\.\d+\.\d+(-[\w.]+)?$`)

func main() {
	out := flag.String("o", "dist", "the folder to write")
	targets := flag.String("targets", allTargets, "the systems to build for")
	flag.Parse()
	if err := release(flag.Args(), *out, strings.Split(*targets, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(args []string, out string, targets []string) error {
	if len(args) != 1 || !versionPattern.MatchString(args[0]) {
		return errors.New("give one version, such as v1.2.0, after any flags")
	}
	version := args[0]
	return atomicdir.Write(out, "release", func(dir string) error {
		common, err := commonFiles()
		if err != nil {
			return err
		}
		var sums []byte
		for _, target := range targets {
			system, arch, _ := strings.Cut(target, "/")
			program, err := build(version, system, arch)
			if err != nil {
				return err
			}
			name, packed, err := pack(fmt.Sprintf("bonsai_%s_%s_%s", version, system, arch), system, append(common, program))
			if err != nil {
				return err
			}
			if err := os.WriteFile(filepath.Join(dir, name), packed, 0o666); err != nil {
				return err
			}
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(packed), name)
			fmt.Println(filepath.Join(out, name))
		}
		return os.WriteFile(filepath.Join(dir, "SHA256SUMS"), sums, 0o666)
	})
}
