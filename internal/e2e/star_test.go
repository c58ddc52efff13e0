package e2e

import (
	"bytes"
	"fmt"

	"bonsai/batfish"
)

// star is an eBGP network whose four leaves behave alike for 10.0.0.1:
//
//	origin - hub - leaf-1 ... leaf-4
//
// Spoke n has AS 6500n and the link 172.16.n.0/30, where the hub is .1. The origin is spoke 9.
func star() batfish.Files {
	files := batfish.Files{"configs/origin.cfg": spoke("origin", 9)}
	replace(files, "origin", "router bgp 65009\n", `interface Ethernet1
 ip address 10.0.0.1 255.255.255.0
 no shutdown
!
router bgp 65009
 network 10.0.0.0 mask 255.255.255.0
`)
	var ports, peers string
	for _, n := range []int{1, 2, 3, 4, 9} {
		ports += fmt.Sprintf("interface Ethernet%d\n ip address 172.16.%[1]d.1 255.255.255.252\n no shutdown\n!\n", n)
		peers += fmt.Sprintf(" neighbor 172.16.%d.2 remote-as 6500%[1]d\n", n)
		if name := fmt.Sprint("leaf-", n); n != 9 {
			files["configs/"+name+".cfg"] = spoke(name, n)
		}
	}
	files["configs/hub.cfg"] = []byte("version 15.2\nhostname hub\n!\n" + ports + "router bgp 65000\n bgp router-id 1.1.1.100\n" + peers + "!\nend\n")
	return files
}

func spoke(name string, n int) []byte {
	return fmt.Appendf(nil, `version 15.2
hostname %s
!
interface Ethernet0
 ip address 172.16.%d.2 255.255.255.252
 no shutdown
!
router bgp 6500%[2]d
 bgp router-id 1.1.1.%[2]d
 neighbor 172.16.%[2]d.1 remote-as 65000
!
end
`, name, n)
}

// replace edits one router's config.
func replace(files batfish.Files, router, old, with string) {
	name := "configs/" + router + ".cfg"
	if !bytes.Contains(files[name], []byte(old)) {
		panic(name + " lacks " + old)
	}
	files[name] = bytes.Replace(files[name], []byte(old), []byte(with), 1)
}
