package splice

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"
)

// Files are a snapshot's files by their paths.
type Files = map[string][]byte

// A snapshot is files, sorted by how far they reach.
type snapshot struct {
	devices map[string]*device
	names   []string // of the devices, sorted
	size    int      // of the devices' files
	// runtime says things of single nodes, and goes with every shard. Shared goes with the tied devices.
	runtime, shared       Files
	runtimeSum, sharedSum digest
}

// A device is a file under configs/, or a folder under sonic_configs/.
type device struct {
	files Files
	size  int
	sum   digest
}

type digest [sha256.Size]byte

var (
	runtimeFiles = []string{
		"runtime_data.json",
		"batfish/runtime_data.json",
		"node_blacklist",
		"batfish/node_blacklist",
		"interface_blacklist",
	}
	// tyingFiles name the routers that they tie together.
	tyingFiles = []string{
		"batfish/layer1_topology.json", "layer1_topology.json", "testrig_layer1_topology", "batfish/isp_config.json",
	}
	sharedFolders = []string{
		"batfish",
		"hosts",
		"aws_configs",
		"azure_configs",
		"sonic_configs",
		"checkpoint_management",
	}
)

// deviceOf returns the device that a file belongs to, or "".
func deviceOf(file string) string {
	switch {
	case strings.HasPrefix(file, "configs/"):
		return file
	case strings.HasPrefix(path.Dir(file), "sonic_configs/"):
		return path.Dir(file)
	}
	return ""
}

func newSnapshot(files Files) *snapshot {
	s := &snapshot{devices: map[string]*device{}, runtime: Files{}, shared: Files{}}
	others, hosts := Files{}, false
	for file, data := range files {
		top, _, _ := strings.Cut(file, "/")
		hosts = hosts || top == "hosts"
		switch name := deviceOf(file); {
		case name != "":
			if s.devices[name] == nil {
				s.devices[name] = &device{files: Files{}}
			}
			s.devices[name].files[file] = data
			s.devices[name].size += len(data)
		case slices.Contains(runtimeFiles, file):
			s.runtime[file] = data
		case slices.Contains(tyingFiles, file) || slices.Contains(sharedFolders, top):
			s.shared[file] = data
		default:
			others[file] = data
		}
	}
	if hosts { // a host's iptables rules can lie anywhere
		maps.Copy(s.shared, others)
		for file, data := range maps.Clone(s.shared) {
			rules := path.Clean(gjson.GetBytes(plain(data), "iptablesFile").Str)
			if strings.HasPrefix(file, "hosts/") && files[rules] != nil {
				s.shared[rules] = files[rules]
			}
		}
	}
	for _, d := range s.devices {
		d.sum = sum(d.files)
	}
	s.names, s.runtimeSum, s.sharedSum = slices.Sorted(maps.Keys(s.devices)), sum(s.runtime), sum(s.shared)
	s.size = s.sizeOf(s.names)
	return s
}

func sum(files Files) digest {
	hash := sha256.New()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		fmt.Fprintf(hash, "%q %d\n", name, len(files[name]))
		hash.Write(files[name])
	}
	return digest(hash.Sum(nil))
}

func (s *snapshot) sizeOf(devices []string) (size int) {
	for _, name := range devices {
		size += s.devices[name].size
	}
	return size
}

// plain reads ASCII from UTF-8, UTF-16 or UTF-32.
func plain(data []byte) []byte {
	if bytes.IndexByte(data, 0) < 0 {
		return data
	}
	return bytes.ReplaceAll(data, []byte{0}, nil)
}

// find returns the first match in the device's files, with its groups.
func (d *device) find(pattern *regexp.Regexp) [][]byte {
	for _, data := range d.files {
		if match := pattern.FindSubmatch(plain(data)); match != nil {
			return match
		}
	}
	return nil
}

var (
	overlayHost  = regexp.MustCompile(`"overlay"\s*:\s*[^f\s]`)
	hostnameLine = regexp.MustCompile(`(?:hostname|host-name|switchname)"?:? +"?([\w.-]+)`)
	// The VI model hides VNIs. Batfish joins two before the data plane only by an Arista flood list,
	// or by NX-OS's static peers or multicast group. One pattern for each is many times quicker.
	staticVXLAN = []*regexp.Regexp{
		regexp.MustCompile(
			`flood\s+vtep\s+(add\s+)?\d`,
		),
		regexp.MustCompile(`peer-ip\s`),
		regexp.MustCompile(`mcast-group\s`),
	}
)

func (s *snapshot) overlay() string {
	for _, name := range slices.Sorted(maps.Keys(s.shared)) {
		if strings.HasPrefix(name, "hosts/") && overlayHost.Match(plain(s.shared[name])) {
			return name
		}
	}
	return ""
}

// A parsedFile is a row of fileParseStatus.
type parsedFile struct {
	format    string
	hostnames []string // in lower case; for a renamed node, also the name that it shares
}

// ties says, for each device that must be parsed with the shared files and the other such devices,
// why. For a file that is yet to be parsed it goes by a guess at the hostname.
func (s *snapshot) ties(parsed map[string]parsedFile) map[string]string {
	users := map[string]map[string]bool{}
	for file, row := range parsed {
		if name := deviceOf(file); name != "" {
			file = name
		}
		for _, hostname := range row.hostnames {
			if users[hostname] == nil {
				users[hostname] = map[string]bool{}
			}
			users[hostname][file] = true
		}
	}
	namedIn, ties := s.namedIn(), map[string]string{}
	for name, d := range s.devices {
		var hostnames []string
		for file := range d.files {
			row, known := parsed[file]
			if hostnames = append(hostnames, row.hostnames...); !known && len(s.shared) > 0 {
				hostnames = append(hostnames, d.guessHostname(file))
			}
			if row.format == "CHECK_POINT_GATEWAY" {
				ties[name] = "is a Check Point gateway"
			}
		}
		for _, hostname := range hostnames {
			if len(users[hostname]) > 1 {
				ties[name] = "shares its hostname with another file"
			} else if file := namedIn(hostname); file != "" {
				ties[name] = "is named in " + file
			}
		}
		if slices.ContainsFunc(staticVXLAN, func(sign *regexp.Regexp) bool { return d.find(sign) != nil }) {
			ties[name] = "has static VXLAN peers"
		}
	}
	return ties
}

func (d *device) guessHostname(file string) string {
	if match := d.find(hostnameLine); match != nil {
		return strings.ToLower(string(match[1]))
	}
	return strings.ToLower(strings.TrimSuffix(path.Base(file), path.Ext(file)))
}

// namedIn returns a function that finds a side file which may mean a hostname. It takes whatever
// lies between quotes, so that it needs no schema and errs towards a tie.
func (s *snapshot) namedIn() func(hostname string) string {
	quoted, some := map[string]string{}, ""
	for _, file := range tyingFiles {
		if data, ok := s.shared[file]; ok {
			some = file
			for text := range strings.SplitSeq(strings.ToLower(string(plain(data))), `"`) {
				quoted[text], quoted[gjson.Parse(`"`+text+`"`).Str] = file, file
			}
		}
	}
	return func(hostname string) string {
		// A router with the name of a node that Batfish would make stops it from making any.
		if len(s.shared) > 0 && (hostname == "internet" || strings.HasPrefix(hostname, "isp_")) {
			return "Batfish's model of the internet"
		}
		if strings.ContainsFunc(hostname, func(r rune) bool { return r > unicode.MaxASCII }) {
			return some
		}
		return quoted[hostname]
	}
}
