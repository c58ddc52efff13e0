package compress_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"
	"regexp"

	"bonsai/compress"
	"bonsai/fixtures"
)

func fatTree(options compress.Options) *compress.Compressor {
	model, err := fixtures.FatTree()
	if err != nil {
		log.Fatal(err)
	}
	c, err := compress.New(context.Background(), model, options)
	if err != nil {
		log.Fatal(err)
	}
	return c
}

func slicesFor(c *compress.Compressor, destinations string) []*compress.Slice {
	slices, err := c.Compress(context.Background(), c.Classes(netip.MustParsePrefix(destinations)))
	if err != nil {
		log.Fatal(err)
	}
	return slices
}

func Example() {
	model, err := fixtures.FatTree()
	if err != nil {
		log.Fatal(err)
	}
	c, err := compress.New(context.Background(), model, compress.Options{})
	if err != nil {
		log.Fatal(err)
	}
	slices, err := c.Compress(context.Background(), c.Classes(netip.MustParsePrefix("10.0.0.1/32")))
	if err != nil {
		log.Fatal(err)
	}
	for _, group := range slices[0].Groups() {
		fmt.Println(group.Kept, "stands for", len(group.Members))
	}
	// Unordered output:
	// [tor-0-0] stands for 1
	// [agg-0-0] stands for 2
	// [core-0] stands for 5
	// [agg-1-0] stands for 6
	// [tor-1-0] stands for 6
}

func ExampleOptions() {
	c := fatTree(compress.Options{Keep: regexp.MustCompile("^core-3$")})
	for _, group := range slicesFor(c, "10.0.0.1/32")[0].Groups() {
		if group.Reason != "" {
			fmt.Println(group.Members, group.Reason)
		}
	}
	// Output: [core-3] routers named by --keep
}

func ExampleCompressor_Classes() {
	for _, class := range fatTree(compress.Options{}).Classes(netip.MustParsePrefix("10.0.0.0/23")) {
		fmt.Println(class.Prefix, class.Kind)
	}
	// Output:
	// 10.0.0.0/24 subnet
	// 10.0.1.0/24 subnet
}

func ExampleCompressor_Together() {
	c := fatTree(compress.Options{})
	joined, err := c.Together(context.Background(), slicesFor(c, "10.0.0.0/23"))
	if err != nil {
		log.Fatal(err)
	}
	for _, slice := range joined {
		fmt.Println(slice.Prefix, slice.Kept)
	}
	// Output:
	// 10.0.0.0/24 [agg-0-0 agg-1-0 core-0 tor-0-0 tor-0-1 tor-1-0]
	// 10.0.1.0/24 [agg-0-0 agg-1-0 core-0 tor-0-0 tor-0-1 tor-1-0]
}

func ExampleCompressor_Explain() {
	c := fatTree(compress.Options{})
	explanation, err := c.Explain(slicesFor(c, "10.0.0.1/32")[0], "tor-1-0", "tor-3-1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(explanation.Summary)
	// Output: tor-1-0 and tor-3-1 are in one group for 10.0.0.0/24: their own packets to it fare alike.
}

func ExampleCompressor_Roles() {
	for _, role := range fatTree(compress.Options{}).Roles() {
		fmt.Println(len(role.Members), "routers have the policies of", role.Members[0])
	}
	// Output: 20 routers have the policies of agg-0-0
}
