// Command tracecheck checks the logs of consensus systems against their specs.
package main

import "os"

// version is set by the release script.
var version = ""

func main() {
	keepHeapFloor()
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
